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
    public async Task A_hold_or_named_place_is_ended_no_sooner_than_the_vendor_allows(string term, byte kind)
    {
        await using var site = new TestSite("", $"solver COUNT=1 {term}") { HasStoppedClocks = true };
        await site.StartAsync();
        site.Client().Checkout("solver").Dispose();

        var notAllowed = await FreeAsync(site, (StuckKind)kind).ErrorAsync();

        Assert.Contains("Ask for a kit with --min-release-time", notAllowed.Message);

        await AllowAsync(site, new(MinReleaseSeconds: 3600));
        site.Clocks.Pass(hours: 3599 / 3600.0);
        var tooEarly = await FreeAsync(site, (StuckKind)kind).ErrorAsync();
        var whileStuck = await site.Client("bo").CodeAsync();

        Assert.Contains("Try again in 1 s", tooEarly.Message);
        Assert.Equal(ReturnCode.NotEnoughLicenses, whileStuck);

        site.Clocks.Pass(hours: 1.5 / 3600.0);
        var answer = await FreeAsync(site, (StuckKind)kind);
        var onceFreed = await site.Client("bo").CodeAsync();

        Assert.StartsWith("Ended 1 ", answer);
        Assert.Equal(ReturnCode.Success, onceFreed);
        await site.UntilLogged("FREED solver (1) by ada@ws1 [127.0.0.1]: the administrator has ended this");
    }

    [Fact]
    public async Task A_named_place_that_is_assigned_or_in_use_stays()
    {
        await using var site = await TestSite.StartAsync("ASSIGN_USER_solver = ada", "solver COUNT=2 USERBASED=ALL");
        await AllowAsync(site, new(MinReleaseSeconds: 0));
        site.Client().Checkout("solver").Dispose();
        await site.Client("bo").CheckoutAsync("solver");

        var ofAssigned = await FreeAsync(site, StuckKind.NamedPlace).FailureAsync();
        var ofInUse = await FreeAsync(site, StuckKind.NamedPlace, "bo").FailureAsync();

        Assert.Equal(ReturnCode.InvalidParameter, ofAssigned);
        Assert.Equal(ReturnCode.InvalidParameter, ofInUse);
    }

    [Fact]
    public async Task Write_offs_are_counted_for_a_year_across_restarts()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=8760");
        await site.Client("ada").BorrowAsync("solver", 10);

        var notAllowed = await FreeAsync(site, StuckKind.Borrow).ErrorAsync();

        Assert.Contains("Ask for a kit with --write-offs", notAllowed.Message);

        await AllowAsync(site, new(WriteOffsAYear: 1));
        var answer = await FreeAsync(site, StuckKind.Borrow);

        Assert.Equal("Wrote off 1 borrow(s) of solver.", answer);

        await site.StopAsync();
        site.Clocks.Pass(days: 364);
        await site.StartAsync();
        await site.Client("bo").BorrowAsync("solver", 100, new() { Count = 2 });
        var withinTheYear = await FreeAsync(site, StuckKind.Borrow, "bo").ErrorAsync();

        Assert.Contains("The next is possible on 2031-03-15", withinTheYear.Message);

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

        await Wait.Until(IsRefusedAsync);
        site.Clocks.Pass(hours: 0.01);
        await site.UntilEvent(SeatEventKind.Removed);

        Assert.Equal(LicenseSource.Borrow, running.Source);
        Assert.False(running.IsHeld);

        await site.StopAsync();
        var withoutServer = await site.Client().CodeAsync();

        Assert.Equal(ReturnCode.NoNetworkHost, withoutServer);

        async Task<bool> IsRefusedAsync()
        {
            var result = await site.Client().TryCheckoutAsync("solver");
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
