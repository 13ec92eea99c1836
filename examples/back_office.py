"""A back office that posts Cedent's events to its own general ledger, each exactly once.

    python examples/back_office.py ledger.db --nats nats://127.0.0.1:4222

It may be stopped or killed at any moment. An event and the place reached are stored in one transaction, so the next
run goes on from there. Settlement numbers its events without gaps, which shows a repeat as well as a loss.
"""

import argparse
import asyncio
import json
import sqlite3
import sys
from pathlib import Path
from typing import Any

import nats
from nats.js.api import ConsumerConfig, DeliverPolicy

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

    def post(self, event: dict[str, Any], place: int) -> None:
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
            row = (sequence, event["type"], event["subject"], place, self.stream)
            self.db.execute("insert into events values (?, ?, ?, ?, ?)", row)
            self.db.executemany("insert into postings values (?, ?, ?, ?, ?, ?)", postings)
        self.sequence = sequence
        print(sequence, event["type"], json.dumps(event["subject"]), flush=True)


async def follow(args: argparse.Namespace) -> None:
    connection = await nats.connect(args.nats, inbox_prefix=f"_INBOX.{args.book}.{args.sender}")
    jetstream, stream = connection.jetstream(), f"cedent-{args.book}-events"
    ledger = Ledger(args.ledger, str((await jetstream.stream_info(stream)).created))
    start = ConsumerConfig(deliver_policy=DeliverPolicy.BY_START_SEQUENCE, opt_start_seq=ledger.place + 1)
    events = await jetstream.subscribe(f"cedent.{args.book}.evt.>", stream=stream, config=start, ordered_consumer=True)
    info = await events.consumer_info()
    waiting = bool(info.num_pending or (info.delivered and info.delivered.consumer_seq))
    while waiting or not args.once:
        message = await events.next_msg(timeout=None)
        event = json.loads(message.data)
        if event["source"] == f"/cedent/{args.book}/settlement":
            ledger.post(event, message.metadata.sequence.stream)
        waiting = message.metadata.num_pending > 0
    await connection.close()


def main() -> None:
    parser = argparse.ArgumentParser(description="Post Cedent's events to a ledger in SQLite, each exactly once.")
    parser.add_argument("ledger", type=Path, help="the SQLite file")
    parser.add_argument("--nats", default="nats://127.0.0.1:4222", help="the broker, with user:password@ if it asks")
    parser.add_argument("--book", default="main")
    parser.add_argument("--sender", default="admin")
    parser.add_argument("--once", action="store_true", help="stop when there is no more, instead of waiting")
    try:
        asyncio.run(follow(parser.parse_args()))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
