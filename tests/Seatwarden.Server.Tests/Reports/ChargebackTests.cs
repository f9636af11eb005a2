namespace Seatwarden.Server.Tests;

public class ChargebackTests
{
    private const string Config = """
        CLIENT_TIMEOUT = 604800
        GROUP_everybody = design cfd
        GROUP_design = ada bo
        GROUP_cfd = bo @visitors
        CURRENCY = EUR
        PRICE_ALL = 1
        [VENDOR ACME]
        PRICE_solver = 3.335
        """;

    [Fact]
    public async Task Each_seat_hour_is_charged_once_across_vendors_and_the_cents_add_up()
    {
        using var directory = new FakeDirectory { Unlisted = ["cy"] };
        await using var site = new TestSite(Config, "solver COUNT=9") { HasStoppedClocks = true, Accounts = directory };
        site.LicenseOfBolt("solver COUNT=9");
        await site.StartAsync();
        await site.Client("ada", variables: "LMX_PROJECT=wing").CheckoutAsync("solver");
        await site.Client("bo", variables: "LMX_PROJECT=wing").CheckoutAsync("solver");
        await site.Client("cy").CheckoutAsync("solver");
        await site.Client(site.OptionsOfBolt("ada")).CheckoutAsync("solver", new() { Count = 2 });
        await site.Client(site.OptionsOfBolt("di")).CheckoutAsync("solver");

        site.Clocks.Pass(hours: 1);

        Assert.Equal(
            ["ACME ada 1 0.33 3.34", "ACME bo 1 0.33 3.33", "ACME cy 1 0.33 3.34", "BOLT ada 2 0.67 2.00", "BOLT di 1 0.33 1.00"],
            await LinesAsync("user"));
        Assert.Equal(
            ["ACME design 2 0.67 6.67", "ACME cfd 1 0.33 3.34", "BOLT design 2 0.67 2.00", "BOLT (no group) 1 0.33 1.00"],
            await LinesAsync("group"));
        Assert.Equal(
            ["ACME wing 2 0.67 6.67", "ACME (no project) 1 0.33 3.34", "BOLT (no project) 3 1.00 3.00"],
            await LinesAsync("project"));
        Assert.Equal(5.34m, (await site.ChargesAsync("user")).Totals.Single(total => total.Name == "ada").Amount);

        async Task<IEnumerable<string>> LinesAsync(string by) => (await site.ChargesAsync(by)).Lines.Select(line =>
            FormattableString.Invariant(
                $"{line.Vendor} {line.Name} {line.SeatHours:0.###} {line.Share:0.00} {line.Amount:0.00}"));
    }
}
