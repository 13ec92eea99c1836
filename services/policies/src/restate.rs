//! The last thing that a command does with a policy: telling the later services, and storing it.

use cedent_service::{Result, Step};

use crate::benefit_payments::restate_benefits;
use crate::contract::{ChangeDates, Contract};
use crate::indexes;

impl Contract<'_> {
    /// Tells the later services the whole policy, pays or takes back benefits to match, and stores
    /// it.
    pub(crate) fn restate(mut self, step: &mut Step, dates: ChangeDates) -> Result<()> {
        self.policy.edition = step.edition();
        if !step.edition().is_first() {
            self.store_prices();
            indexes::file(step, &self.policy);
        }
        let today = step.today();
        self.pass_facts(step, today, dates.accounting)?;
        self.book_charges(step, today, dates.accounting)?;
        if self.is_life() {
            self.list_for_valuation(step);
            restate_benefits(step, &mut self, dates.stated)?;
        }
        self.save(step)
    }

    /// Stores a policy that a command has touched, and adds the command to its history.
    pub(crate) fn save(mut self, step: &mut Step) -> Result<()> {
        self.policy.commands.add(step.command());
        let today = step.today();
        self.store(step, today)
    }
}
