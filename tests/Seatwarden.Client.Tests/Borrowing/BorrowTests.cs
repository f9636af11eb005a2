using Seatwarden.Client.Store;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public class BorrowTests
{
    [Fact]
    public async Task A_failed_return_keeps_the_borrow_and_one_in_use_cannot_be_returned()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=3 BORROW=48");
        var client = site.Client(variables: "LMX_BORROW=24");

        var seat = await client.CheckoutAsync("solver", new() { Count = 2 });

        Assert.Equal(LicenseSource.Borrow, seat.Source);
        Assert.Equal(site.Clocks.GetUtcNow().AddHours(24), seat.ExpiresAt.Value, Wait.Deadline);

        var returnWhileInUse = await client.ReturnAsync("solver").ErrorAsync();

        Assert.Contains("running application", returnWhileInUse.Message);

        await seat.DisposeAsync();
        await site.StopAsync();
        var returnWithoutServer = await site.Client().ReturnAsync("solver").FailureAsync();
        var allBorrowed = await site.Client().CodeAsync(count: 2);
        var moreThanBorrowed = await site.Client().CodeAsync(count: 3);

        Assert.Equal(ReturnCode.BorrowReturnError, returnWithoutServer);
        Assert.Equal(ReturnCode.Success, allBorrowed);
        Assert.Equal(ReturnCode.NotEnoughLicenses, moreThanBorrowed);
    }

    [Theory]
    [InlineData("bo", "ws1")]
    [InlineData("ada", "ws2")]
    public async Task A_store_or_a_ticket_is_worthless_to_another_user_or_machine(string user, string host)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        await site.Client().BorrowAsync("solver", 1);
        await site.StopAsync();
        var ownStore = StoreOf(site.Options());
        var other = site.Options(user, host) with { LicensePath = null };

        var withStore = site.Client(other with { StoreDirectory = site.Options().StoreDirectory }).TryCheckout("solver");

        Assert.False(withStore.Succeeded);

        StoreOf(other).TryChange(content => content.Borrows.AddRange(ownStore.Read().Borrows));
        var withTicket = await site.Client(other).CodeAsync();

        Assert.Equal(ReturnCode.BadHostid, withTicket);
    }

    [Fact]
    public async Task Machines_that_share_a_home_directory_each_have_their_borrows_and_grace()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=48", "viewer COUNT=2 GRACE=8");
        var home = site.Files["home"];
        LicenseClientOptions[] machines = [OnSharedHome("ws1"), OnSharedHome("ws2")];
        foreach (var machine in machines)
        {
            await using var client = new LicenseClient(machine);
            await client.BorrowAsync("solver", 1);
            await client.CheckoutAsync("viewer");
        }

        await site.StopAsync();
        var solvers = machines.Select(machine => site.Client(machine).Checkout("solver")).ToList();
        var viewers = machines.Select(machine => site.Client(machine).Checkout("viewer")).ToList();

        Assert.All(solvers, seat => Assert.Equal(LicenseSource.Borrow, seat.Source));
        Assert.All(viewers, seat => Assert.Equal(LicenseSource.Grace, seat.Source));

        LicenseClientOptions OnSharedHome(string host) => site.Options("ada", host) with { StoreDirectory = home };
    }

    [Fact]
    public async Task A_borrow_goes_back_to_its_server_at_a_new_address_and_not_to_another_server()
    {
        await using var lender = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        await using var other = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        using (var oldAddress = new FaultProxy(lender.Address))
        {
            await using var client = new LicenseClient(lender.Options() with { LicensePath = oldAddress.Path });
            await client.BorrowAsync("solver", 24);
        }

        var toOther = lender.Client(lender.Options() with { LicensePath = other.Path }).ReturnAsync("solver");

        Assert.Equal(ReturnCode.BorrowReturnError, await toOther.FailureAsync());

        await lender.Client(lender.Options() with { LicensePath = $"{other.Path};{lender.Path}" }).ReturnAsync("solver");

        Assert.Equal(0, (await lender.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_borrow_is_kept_if_another_server_has_taken_the_lenders_address()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 BORROW=48");
        await site.Client().BorrowAsync("solver", 24);
        await site.StopAsync();
        site.Files.Remove("state");
        File.Delete($"{site.ConfigFile}.state");
        site.License("viewer COUNT=1");
        await site.StartAsync();

        var refusal = await site.Client().ReturnAsync("solver").ErrorAsync();

        Assert.Contains("This server has not lent it. The borrow is kept", refusal.Message);
    }

    [Fact]
    public async Task An_edited_store_or_ticket_is_refused_and_blocks_no_other_license()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=48 GRACE=2");
        await site.Client().BorrowAsync("solver", 1);
        var store = StoreOf(site.Options());
        var offline = site.Options() with { LicensePath = null };
        var embedding = offline with { EmbeddedLicense = TestVendor.Acme.Issue("solver END=2031-01-01") };

        store.TryChange(content => content.Borrows[0].Ticket[70] ^= 1);
        var withEditedTicket = await site.Client(offline).CodeAsync();

        Assert.Equal(ReturnCode.BadKey, withEditedTicket);

        File.WriteAllText(store.Location, File.ReadAllText(store.Location).Replace("2030", "2031"));
        var edited = File.ReadAllText(store.Location);
        var error = await site.Client(offline).CheckoutAsync("solver").ErrorAsync();
        var fromServer = site.Client().Checkout("solver");
        var embedded = site.Client(embedding).Checkout("solver");

        Assert.Matches("(?s)^No server is known.*\n  borrow.* was edited", error.Message);
        Assert.Equal(LicenseSource.Network, fromServer.Source);
        Assert.Equal(LicenseSource.Embedded, embedded.Source);
        Assert.Equal(edited, File.ReadAllText(store.Location));
    }

    [Fact]
    public async Task A_store_that_cannot_be_written_blocks_only_what_needs_it()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=2 BORROW=48 GRACE=2");
        var client = site.Client(site.Options() with
        {
            // No directory can be made where a file is.
            StoreDirectory = site.ConfigFile,
            EmbeddedLicense = TestVendor.Acme.Issue("viewer END=2031-01-01"),
        });

        var fromServer = await client.CodeAsync();
        var embedded = await client.CodeAsync("viewer");
        var borrow = await client.BorrowAsync("solver", 1).FailureAsync();

        Assert.Equal(ReturnCode.Success, fromServer);
        Assert.Equal(ReturnCode.Success, embedded);
        Assert.Equal(ReturnCode.FileSaveError, borrow);
        Assert.Equal(1, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task Summer_time_travel_and_small_corrections_neither_trip_the_clock_check_nor_shift_the_end()
    {
        await using var site = new TestSite("", "solver COUNT=1 BORROW=720");
        site.Clocks.Pass(days: 15);
        await site.StartAsync();
        var laptop = new TestClocks("2030-03-30T12:00:00Z") { Zone = TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin") };
        var client = site.Client(site.Options() with { Time = laptop });
        var end = await client.BorrowAsync("solver", 480);
        await site.StopAsync();

        (string Zone, int Hours)[] journey =
        [
            ("Europe/Berlin", 24),
            ("Pacific/Kiritimati", 240),
            ("Pacific/Pago_Pago", 0),
            ("Pacific/Pago_Pago", -23),
            ("UTC", 23),
        ];
        foreach (var (zone, hours) in journey)
        {
            laptop.Zone = TimeZoneInfo.FindSystemTimeZoneById(zone);
            laptop.Step(hours: hours);
            using var seat = client.Checkout("solver");
            Assert.Equal(DateTimeOffset.Parse("2030-04-19T12:00:00Z"), seat.ExpiresAt.Value, Wait.Deadline);
        }

        laptop.Step(days: -7);
        Assert.Equal(ReturnCode.BadSystemclock, await client.CodeAsync());

        laptop.Step(hours: (end - laptop.GetUtcNow()).TotalHours - 0.1);
        var last = client.Checkout("solver");
        laptop.Pass(hours: 0.2);

        Assert.False(last.IsHeld);
        Assert.Equal(ReturnCode.TooLateDate, await client.CodeAsync());
        await site.UntilEvent(SeatEventKind.Expired);
    }

    private static ClientStore StoreOf(LicenseClientOptions options) => new(options.StoreDirectory, "ACME", options.Machine);
}
