"""Requests a quote, binds it, and prints the cession that follows.

Usage: python3 quote.py URL [PASSWORD_FILE]. It needs nats-py, and a treaty in force.
"""

import asyncio
import json
import sys
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import nats


async def main(url: str, password: str | None) -> None:
    broker = await nats.connect(url, user="admin", password=password, inbox_prefix="_INBOX.main.admin")

    async def send(kind: str, data: dict[str, Any]) -> Any:
        command = {"id": str(uuid.uuid4()), "type": kind, "data": data}
        reply = await broker.request(f"cedent.main.req.admin.{kind}", json.dumps(command).encode(), timeout=30)
        outcome = json.loads(reply.data)
        if outcome["status"] != "accepted":
            sys.exit(f"{kind} was rejected: {outcome['errors']}")
        return outcome["events"][0]

    cessions = await broker.subscribe("cedent.main.evt.cession.recorded")
    today, number = datetime.now(UTC).date(), uuid.uuid4().hex[:8]
    request = {
        "quote": f"Q-{number}",
        "product": "machinery",
        "currency": "RUB",
        "from": str(today),
        "to": str(today + timedelta(days=364)),
        "covers": [{"cover": "theft", "sum_insured": "3000000"}],
    }
    offer = await send("quote.request", request)
    print("premium", offer["data"]["premium"])
    await send("quote.bind", {"quote": f"Q-{number}", "policy": f"P-{number}"})

    while (event := json.loads((await cessions.next_msg(timeout=30)).data))["subject"] != f"P-{number}":
        pass
    for cession in event["data"]["cessions"]:
        print("ceded", cession["amounts"]["premium"], "to", cession["treaty"])
    await broker.close()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], Path(sys.argv[2]).read_text().strip() if len(sys.argv) > 2 else None))
