using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class StuckSeatTests
{
    [Theory]
    [InlineData("HOLD=600", (byte)StuckKind.Hold)]
    [InlineData("USERBASED=ALL", (byte)StuckKind.NamedPlace)]
    public async Task A_hold_or_place_is_ended_no_sooner_than_the_vendor_allows(string term, byte kind)
    {
        await using var site = new TestSite("", $"solver COUNT=1 {term}") { HasStoppedClocks = true };
        await site.StartAsync();
        site.Client().Checkout("solver").Dispose();

        Assert.Contains("Ask for a kit with --min-release-time", (await FreeAsync(site, (StuckKind)kind).ErrorAsync()).Message);
        await AllowAsync(site, new(MinReleaseSeconds: 3600));
        site.Clocks.Pass(hours: 3599 / 3600.0);
        Assert.Contains("Try again in 1 s", (await FreeAsync(site, (StuckKind)kind).ErrorAsync()).Message);
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client("bo").CodeAsync());

        site.Clocks.Pass(hours: 1.5 / 3600.0);
        Assert.StartsWith("Ended 1 ", await FreeAsync(site, (StuckKind)kind));
        Assert.Equal(ReturnCode.Success, await site.Client("bo").CodeAsync());
        await site.UntilLogged("FREED solver (1) by ada@ws1 [127.0.0.1]: the administrator has ended this");
    }

    [Fact]
    public async Task A_place_that_is_assigned_or_in_use_stays()
    {
        await using var site = await TestSite.StartAsync("ASSIGN_USER_solver = ada", "solver COUNT=2 USERBASED=ALL");
        await AllowAsync(site, new(MinReleaseSeconds: 0));
        site.Client().Checkout("solver").Dispose();
        await site.Client("bo").CheckoutAsync("solver");

        Assert.Equal(ReturnCode.InvalidParameter, await FreeAsync(site, StuckKind.NamedPlace).FailureAsync());
        Assert.Equal(ReturnCode.InvalidParameter, await FreeAsync(site, StuckKind.NamedPlace, "bo").FailureAsync());
    }

    [Fact]
    public async Task Write_offs_are_counted_for_a_year_across_restarts()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=8760");
        await site.Client("ada").BorrowAsync("solver", 10);

        Assert.Contains("Ask for a kit with --write-offs", (await FreeAsync(site, StuckKind.Borrow).ErrorAsync()).Message);
        await AllowAsync(site, new(WriteOffsAYear: 1));
        Assert.Equal("Wrote off 1 borrow(s) of solver.", await FreeAsync(site, StuckKind.Borrow));
        await site.StopAsync();
        site.Clocks.Pass(days: 364);
        await site.StartAsync();
        await site.Client("bo").BorrowAsync("solver", 100, new() { Count = 2 });
        Assert.Contains("The next is possible on 2031-03-15", (await FreeAsync(site, StuckKind.Borrow, "bo").ErrorAsync()).Message);

        site.Clocks.Pass(days: 1.1);
        await Wait.Until(async () => await Record.ExceptionAsync(() => FreeAsync(site, StuckKind.Borrow, "bo")) is null);
        await site.UntilUsed(0);
    }

    [Fact]
    public async Task A_written_off_ticket_dies_when_its_machine_meets_the_server_even_under_a_running_job()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=100");
        await AllowAsync(site, new(WriteOffsAYear: 1));
        await site.Client().BorrowAsync("solver", 50, new() { Count = 2 });
        var running = await site.Client().CheckoutAsync("solver");
        await FreeAsync(site, StuckKind.Borrow);
        await site.Client("bo").CheckoutAsync("solver", new() { Count = 2 });

        await Wait.Until(async () => await site.Client().TryCheckoutAsync("solver") is var result && Refused(result));
        site.Clocks.Pass(hours: 0.01);
        await site.UntilEvent(SeatEventKind.Removed);
        Assert.Equal((LicenseSource.Borrow, false), (running.Source, running.IsHeld));
        await site.StopAsync();
        Assert.Equal(ReturnCode.NoNetworkHost, await site.Client().CodeAsync());

        static bool Refused(CheckoutResult result)
        {
            result.Seat?.Dispose();
            return !result.Succeeded;
        }
    }

    private static Task<string> FreeAsync(TestSite site, StuckKind kind, string user = "ada") =>
        site.RequestAsync(new AdminRequest.Free(kind, "", "", user, "ws1"));

    private static Task<string> AllowAsync(TestSite site, Allowances allowances)
    {
        site.Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential(0, allowances).ToText());
        return site.ReloadAsync();
    }
}
