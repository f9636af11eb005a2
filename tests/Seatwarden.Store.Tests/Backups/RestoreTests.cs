using Seatwarden.Licensing;
using Seatwarden.Store.Backups;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.Tests;

/// <summary>A backup has one borrow of a seat. Then another user borrows two, and the server stops.</summary>
public sealed class RestoreTests : IAsyncLifetime
{
    private readonly TestSite _site = new("USAGE_DATABASE = usage.db\nCLIENT_TIMEOUT = 600", "solver COUNT=4 BORROW=48");

    private Scratch Files => _site.Files;

    private BackupCommands Commands => _site.Backups;

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        await BorrowAsync("early", count: 1);
        await _site.Client("refused").CodeAsync(count: 4);
        await _site.StopAsync();
        Commands.BackUp(Files["backup"]);
        await _site.StartAsync();
        await BorrowAsync("late", count: 2);
        await _site.StopAsync();
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Theory]
    [InlineData("the state")]
    [InlineData("the renamed state")]
    [InlineData("borrows.db")]
    [InlineData("the usage database")]
    public async Task Whatever_survives_gives_the_later_borrow_and_the_free_seat_is_granted_at_once(string survivor)
    {
        KeepOnly(survivor);

        Commands.Restore(Files["backup"]);
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 0.002);

        var solver = await _site.FeatureAsync();
        var twoSeats = await _site.Client("bo").CodeAsync(count: 2);
        var oneSeat = await _site.Client("bo").CodeAsync();

        Assert.Equal(3, solver.Borrowed);
        Assert.Equal(ReturnCode.NotEnoughLicenses, twoSeats);
        Assert.Equal(ReturnCode.Success, oneSeat);
    }

    [Fact]
    public async Task A_borrow_that_only_the_usage_database_had_is_counted_once_and_can_be_returned()
    {
        KeepOnly("the usage database");
        Commands.Restore(Files["backup"]);
        await _site.StartAsync();
        var late = _site.Client("late");

        var seat = await late.CheckoutAsync("solver");
        var borrowedAfterUse = (await _site.FeatureAsync()).Borrowed;
        await seat.DisposeAsync();
        await late.ReturnAsync("solver");

        Assert.Equal(3, borrowedAfterUse);
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task A_borrow_that_was_returned_since_the_backup_stays_returned()
    {
        await _site.StartAsync();
        await _site.Client("early").ReturnAsync("solver");
        await _site.StopAsync();

        Commands.Restore(Files["backup"]);
        await _site.StartAsync();

        Assert.Equal("late", (await _site.FeatureAsync()).Holders.Single().User);
    }

    [Fact]
    public async Task A_returned_ticket_that_comes_back_with_a_home_directory_is_void()
    {
        var store = _site.Options("late").StoreDirectory;
        Files.Copy(store, "home");
        await _site.StartAsync();
        await using (var late = _site.Client("late"))
        {
            await late.ReturnAsync("solver");
        }

        await _site.Client("bo").CheckoutAsync("solver", new() { Count = 3 });
        Files.Copy("home", store);

        var withOldTicket = await _site.Client("late").CodeAsync();

        Assert.NotEqual(ReturnCode.Success, withOldTicket);
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task A_backup_has_the_history_of_demand_and_every_other_file_of_the_state()
    {
        // These are made anew from the journal, or hold nothing.
        string[] derived = ["lock", HighWaterMarkFile.Name, BorrowCopy.Name];
        var before = NamesInState();
        Files.Remove("state");

        Commands.Restore(Files["backup"]);
        var restored = NamesInState();
        await _site.StartAsync();

        Assert.Empty(before.Except(derived).Except(restored));
        Assert.Equal(1, (await _site.ReportAsync()).Features.Single().Requests.Refusals);

        string[] NamesInState() => [.. Directory.GetFiles(Files["state"]).Select(Path.GetFileName)];
    }

    [Fact]
    public void A_restore_keeps_the_files_that_it_replaces()
    {
        var answer = Commands.Restore(Files["backup"]);

        var replaced = Directory.GetDirectories(Files["state"], "replaced.*").Single();
        Assert.Contains(replaced, answer);
        Assert.Equal(2, StoredState.Read(replaced).Snapshot.State.AboutBorrows.Count());
    }

    private async Task BorrowAsync(string user, int count)
    {
        await using var client = _site.Client(user);
        await client.BorrowAsync("solver", 24, new() { Count = count });
    }

    private void KeepOnly(string survivor)
    {
        if (survivor == "the usage database")
        {
            Files.Remove("state");
            return;
        }

        File.Delete(Files["usage.db"]);
        if (survivor == "the renamed state")
        {
            Directory.Move(Files["state"], Files["state.old"]);
        }
        else if (survivor == "borrows.db")
        {
            File.Delete(Files["state/journal.db"]);
        }
    }
}
