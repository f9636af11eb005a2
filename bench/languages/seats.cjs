// As seats.c.
async function main() {
  let start = performance.now();
  const client = new (require("seatwarden").Client)(process.env.VENDOR_KEY);
  let seat = await client.checkout("solver");
  console.log(performance.now() - start);
  const cycles = Number(process.argv[2]);
  for (let cycle = -cycles; cycle < cycles; cycle++) {
    start = cycle === 0 ? performance.now() : start;
    await seat.close();
    seat = await client.checkout("solver");
  }

  console.log((performance.now() - start) / cycles);
  await client.close();
}

main();
