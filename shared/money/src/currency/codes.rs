//! The ISO 4217 codes that have a minor unit.
//!
//! Books store these codes and round by them, so the lists are our own: a code is never removed,
//! and its decimals never change. A new code goes into [`ADDED`].

/// Codes, apart by spaces, whose minor unit has the same number of decimals.
pub(super) struct Codes {
    pub minor_digits: u8,
    pub codes: &'static str,
}

/// The codes that edition 1 of the rules took. This list is closed.
pub(super) const EDITION_1: &[Codes] = &[
    Codes {
        minor_digits: 0,
        codes: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    },
    Codes {
        minor_digits: 2,
        codes: "AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD \
                CDF CHE CHF CHW CNY COP COU CRC CUC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS \
                GIP GMD GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD \
                LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN \
                PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC SYP SZL \
                THB TJS TMT TOP TRY TTD TWD TZS UAH USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG ZWL",
    },
    Codes {
        minor_digits: 3,
        codes: "BHD IQD JOD KWD LYD OMR TND",
    },
    Codes {
        minor_digits: 4,
        codes: "CLF UYW",
    },
];

/// The codes taken since: so far, those that ISO has withdrawn.
///
/// ISO's list of them gives no minor units. These are OpenJDK's where it has the code, and
/// otherwise two, but for the South Yemeni dinar of 1,000 fils.
pub(super) const ADDED: &[Codes] = &[
    Codes {
        minor_digits: 0,
        codes: "ADP BEF BYB BYR ESP GRD ITL LUF MGF PTE ROL TPE TRL",
    },
    Codes {
        minor_digits: 2,
        codes: "AFA ALK ANG AOK AON AOR ARA ARP ARY ATS AYM AZM BAD BEC BEL BGJ BGK BGL BOP BRB BRC BRE BRN BRR \
                BUK CHC CNX CSD CSJ CSK CYP DDM DEM ECS ECV EEK EQE ESA ESB FIM FRF GEK GHC GHP GNE GNS GQE GWE \
                GWP HRD IEP ILP ILR ISJ LAJ LSM LTL LTT LUC LUL LVL LVR MAF MLF MRO MTL MTP MVQ MXP MZE MZM NIC \
                NLG PEH PEI PES PLZ RHD ROK RUR SDD SDP SIT SKK SRG STD SUR TJR TMM UAK UGS UGW USS UYN UYP VEB \
                VEF VNC XEU YUD YUM YUN ZAL ZMK ZRN ZRZ ZWC ZWD ZWN ZWR",
    },
    Codes {
        minor_digits: 3,
        codes: "YDD",
    },
];
