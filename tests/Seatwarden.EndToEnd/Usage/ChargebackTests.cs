using System.Text.Json.Nodes;
using Seatwarden.Client;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.EndToEnd;

public class ChargebackTests
{
    private static readonly string[] Features = ["plain", "shared", "held", "suite"];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task The_totals_agree_with_the_vendors_bill(int seed)
    {
        await using var site = new TestSite(
            "USAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED\nCLIENT_TIMEOUT = 604800",
            "plain COUNT=99 BORROW=9",
            "shared COUNT=99 SHARE=HOST",
            "held COUNT=99 HOLD=90",
            "suite KEYTYPE=TOKEN TOKEN_DEPENDENCY=\"FEATURE=plain COUNT=2\"")
        {
            HasStoppedClocks = true,
        };
        site.Clocks.Zone = TimeZoneInfo.FindSystemTimeZoneById("Asia/Tokyo");
        await site.StartAsync();
        var reservation = ReservationToken.New();
        await site.RequestAsync(new AdminRequest.Reserve("", [new(ReservationToken.IdOf(reservation), "plain", 9)], 9999));
        string[][] variables = [[], ["LMX_PROJECT=wing"], [$"LMX_RESERVATION={reservation}"]];
        var clients = variables.Select((own, index) => site.Client($"user{index}", variables: own)).ToList();
        var random = new Random(seed);
        List<Seat> seats = [];
        await site.Client("traveller").BorrowAsync("plain", 9);

        // Half-hour steps from noon, so that holds and the borrow end on one, and the run crosses midnight in UTC.
        for (var step = 0; step < 50; step++)
        {
            var wanted = new CheckoutOptions { Count = random.Next(1, 4) };
            seats.Add(await clients[random.Next(3)].CheckoutAsync(Features[random.Next(4)], wanted));
            var leaving = seats[random.Next(seats.Count)];
            await (leaving.Count > 0 ? leaving.CheckinAsync(random.Next(leaving.Count) + 1) : Task.CompletedTask);
            site.Clocks.Pass(hours: 0.5);
        }

        await Task.WhenAll(seats.Select(seat => seat.DisposeAsync().AsTask()));
        var charges = await site.ChargesAsync("user", from: new(2030, 3, 16));
        await site.StopAsync();
        string[] flags = ["usage.db", "--vendor-key", "acme.pub", "--from", "2030-03-16", "--json"];
        var bill = await Proc.RunAsync(site.Files.Root, [Proc.Tool("lmxvendor"), "bill", .. flags]);

        var billed = JsonNode.Parse(bill.Ok)["lines"].AsArray().ToDictionary(line => (string)line["feature"]);
        Assert.Equal(Features.Order(), billed.Keys.Order());
        Assert.All(billed, feature =>
        {
            var lines = charges.Lines.Where(line => line.Feature == feature.Key).ToList();
            Assert.Equal((double)feature.Value["seatHours"], lines.Sum(line => line.SeatHours), tolerance: 0.001);
            Assert.Equal((long)feature.Value["checkouts"], lines.Sum(line => line.Checkouts));
        });
    }
}
