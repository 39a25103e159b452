// Reads a log through its indexes with @mcap/core, and prints what it found as JSON.
// Usage: node indexed_read.mjs PACKAGES LOG [FROM_NS]
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const [packages, log, from = "0"] = process.argv.slice(2);
const require = createRequire(`${packages}/`);
const { McapIndexedReader } = require("@mcap/core");
const { decompress } = require("fzstd");

const bytes = new Uint8Array(readFileSync(log));
const reader = await McapIndexedReader.Initialize({
  readable: {
    size: async () => BigInt(bytes.length),
    read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
  },
  decompressHandlers: { zstd: (packed) => decompress(packed) },
});

const digests = new Map();
for await (const message of reader.readMessages({ startTime: BigInt(from) })) {
  const { topic } = reader.channelsById.get(message.channelId);
  if (!digests.has(topic)) digests.set(topic, createHash("sha256"));
  digests.get(topic).update(`${message.logTime}`).update(message.data);
}
const byTopic = [...digests].map(([topic, digest]) => [topic, digest.digest("hex")]);
console.log(JSON.stringify(Object.fromEntries(byTopic)));
