"""Quotes, binds and reads the event, through the client that openapi-python-client has generated."""

import json
import sys
from datetime import date

from client import AuthenticatedClient, models
from client.api.commands import send_quote_bind, send_quote_request

url, token, year = sys.argv[1:]
api = AuthenticatedClient(url, token, httpx_args={"trust_env": False})

request = models.CommandQuoteRequest(
    quote="Q-1",
    product="machinery",
    currency="RUB",
    from_=date(int(year), 1, 1),
    to=date(int(year), 12, 31),
    covers=[models.CoverTerms(cover="theft", sum_insured="3000000")],
)
quoted = send_quote_request.sync(client=api, body=request, idempotency_key="ask-1")
assert isinstance(quoted, models.Outcome), quoted
for event in quoted.events:
    if isinstance(event, models.CloudEventQuoteOffered):
        print("offered", event.data.premium)

binding = models.CommandQuoteBind(quote="Q-1", policy="P-1")
bound = send_quote_bind.sync(client=api, body=binding, idempotency_key="bind-1")
assert isinstance(bound, models.Outcome), bound
again = send_quote_bind.sync_detailed(client=api, body=binding, idempotency_key="bind-2")
assert isinstance(again.parsed, models.Problem), again
print("refused", again.parsed.status)

with api.get_httpx_client().stream("GET", "/v1/events", params={"type": "policy.bound"}) as stream:
    line = next(line for line in stream.iter_lines() if line.startswith("data: "))
event = models.CloudEventPolicyBound.from_dict(json.loads(line.removeprefix("data: ")))
print("bound", event.data.policy, event.data.to.isoformat(), event.data.premium)
