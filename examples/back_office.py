"""A back office that posts Cedent's events to its own general ledger, each exactly once.

    python examples/back_office.py ledger.db --sender accounts --password-file DATA/main/broker/passwords/accounts

It may be stopped or killed at any moment. An event and the place reached are stored in one transaction, so the next
run goes on from there. Settlement numbers its events without gaps, which shows a repeat as well as a loss.
"""

import argparse
import asyncio
import json
import sqlite3
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import nats
from nats.js import JetStreamContext
from nats.js.api import AckPolicy, ConsumerConfig, DeliverPolicy
from nats.js.errors import NotFoundError

SCHEMA = """
create table if not exists events (sequence integer primary key, type text, subject text, place integer, stream text);
create table if not exists postings (sequence integer, date text, account text, party text, currency text, amount text);
"""


class Ledger:
    def __init__(self, path: Path, stream: str) -> None:
        self.db = sqlite3.connect(path)
        self.db.executescript(SCHEMA)
        self.stream = stream
        last = self.db.execute("select sequence, place, stream from events order by sequence desc limit 1").fetchone()
        self.sequence: int = last[0] if last else 0
        # A stream that was made anew numbers its messages anew, so it is read from its start.
        self.place: int = last[1] if last and last[2] == stream else 0

    def post(self, event: dict[str, Any]) -> None:
        sequence = event["sequence"]
        if sequence <= self.sequence:
            return
        if sequence > self.sequence + 1:
            sys.exit(f"events {self.sequence + 1} to {sequence - 1} have left the stream; `cedent events` has them")
        postings = [
            (sequence, entry["date"], it.get("name", it["account"]), it.get("party"), entry["currency"], it["amount"])
            for entry in event["data"].get("entries", [])
            for it in entry["postings"]
        ]
        with self.db:
            row = (sequence, event["type"], event["subject"], self.place, self.stream)
            self.db.execute("insert into events values (?, ?, ?, ?, ?)", row)
            self.db.executemany("insert into postings values (?, ?, ?, ?, ?, ?)", postings)
        self.sequence = sequence
        print(sequence, event["type"], json.dumps(event["subject"]), flush=True)


async def read_on(jetstream: JetStreamContext, ledger: Ledger, args: argparse.Namespace) -> bool:
    """Reads from the ledger's place until nothing comes or a message goes astray, and says if it has had them all."""
    # A login may have one consumer, named after it. The ledger knows the place, so the broker need not.
    stream, name = f"cedent-{args.book}-events", args.sender
    with suppress(NotFoundError):
        await jetstream.delete_consumer(stream, name)
    config = ConsumerConfig(
        name=name,
        durable_name=name,
        filter_subject=f"cedent.{args.book}.evt.>",
        deliver_policy=DeliverPolicy.BY_START_SEQUENCE,
        opt_start_seq=ledger.place + 1,
        ack_policy=AckPolicy.NONE,
    )
    waiting, received = (await jetstream.add_consumer(stream, config)).num_pending, 0
    events = await jetstream.pull_subscribe_bind(name, stream)
    try:
        while waiting or not args.once:
            for message in await events.fetch(100, timeout=5):
                received += 1
                if message.metadata.sequence.consumer != received:
                    return False
                ledger.place, waiting = message.metadata.sequence.stream, message.metadata.num_pending
                event = json.loads(message.data)
                if event["source"] == f"/cedent/{args.book}/settlement":
                    ledger.post(event)
    except TimeoutError:
        return False
    finally:
        await events.unsubscribe()
    return True


async def follow(args: argparse.Namespace) -> None:
    password = args.password_file.read_text().strip() if args.password_file else None
    inbox = f"_INBOX.{args.book}.{args.sender}"
    broker = await nats.connect(args.nats, user=args.sender, password=password, inbox_prefix=inbox)
    jetstream = broker.jetstream()
    ledger = Ledger(args.ledger, str((await jetstream.stream_info(f"cedent-{args.book}-events")).created))
    while not await read_on(jetstream, ledger, args):
        pass
    await broker.close()


def main() -> None:
    parser = argparse.ArgumentParser(description="Post Cedent's events to a ledger in SQLite, each exactly once.")
    parser.add_argument("ledger", type=Path, help="the SQLite file")
    parser.add_argument("--nats", default="nats://127.0.0.1:4222")
    parser.add_argument("--book", default="main")
    parser.add_argument("--sender", default="admin", help="the login; any role but channel")
    parser.add_argument("--password-file", type=Path)
    parser.add_argument("--once", action="store_true", help="stop when there is no more, instead of waiting")
    with suppress(KeyboardInterrupt):
        asyncio.run(follow(parser.parse_args()))


if __name__ == "__main__":
    main()
