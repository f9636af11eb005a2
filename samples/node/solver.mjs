// Holds a seat of "solver" until its input ends. Usage: node solver.mjs VENDOR.pub
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { Client, LicensingError } from "seatwarden";

if (process.argv.length !== 3) {
  console.error("Usage: node solver.mjs VENDOR.pub");
  process.exit(2);
}

// A real application embeds this text.
const vendorKey = readFileSync(process.argv[2], "utf8");

const client = new Client(vendorKey);
client.on("seat", (event) => console.log(`${event.isHeld ? "Note" : "Save your work"}: ${event.message}`));
try {
  const seat = await client.checkout("solver", { version: "1.0" });
  console.log(`Solving for ${seat.feature.licensee ?? "you"}.`);
  await text(process.stdin);
} catch (error) {
  if (!(error instanceof LicensingError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await client.close();
}
