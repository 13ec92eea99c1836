// Quotes, binds and reads the event, through the types that openapi-typescript has generated.

import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

declare const process: { argv: string[] };
type Event = components["schemas"]["Event"];

const [baseUrl, token, year] = process.argv.slice(2);
const api = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${token}` } });

const quoted = await api.POST("/v1/commands/quote.request", {
  params: { header: { "Idempotency-Key": "ask-1" } },
  body: {
    quote: "Q-1",
    product: "machinery",
    currency: "RUB",
    from: `${year}-01-01`,
    to: `${year}-12-31`,
    covers: [{ cover: "theft", sum_insured: "3000000" }],
  },
});
if (quoted.error) throw new Error(quoted.error.detail);
for (const event of quoted.data.events) {
  if (event.type === "quote.offered") console.log("offered", event.data.premium);
}

const bind = (id: string) =>
  api.POST("/v1/commands/quote.bind", {
    params: { header: { "Idempotency-Key": id } },
    body: { quote: "Q-1", policy: "P-1" },
  });
const bound = await bind("bind-1");
if (bound.error) throw new Error(bound.error.detail);
console.log("refused", (await bind("bind-2")).error?.status);

const stream = await api.GET("/v1/events", {
  params: { query: { type: "policy.bound" } },
  parseAs: "stream",
});
const reader = stream.response.body!.pipeThrough(new TextDecoderStream()).getReader();
let text = "";
let found;
while (!(found = text.match(/^data: (.+)\n/m))) {
  const { value, done } = await reader.read();
  if (done) throw new Error("the stream has ended");
  text += value;
}
await reader.cancel();
const event: Event = JSON.parse(found[1]);
if (event.type === "policy.bound") {
  // @ts-expect-error: the data has a type, which has no such field.
  event.data.outstanding;
  console.log("bound", event.data.policy, event.data.to, event.data.premium);
}
