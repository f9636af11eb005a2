// Refuses to make a package without the C library, which could be installed and not loaded.
if (!require("node:fs").existsSync(`${__dirname}/native`)) {
  console.error("Seatwarden's npm package has the C library inside. Make it with 'scripts/package node'.");
  process.exit(1);
}
