using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Sqlite;
using Seatwarden.Usage.Chain;
using Seatwarden.Vendor.Billing;

namespace Seatwarden.Store.Tests;

/// <summary>A real server on clocks that only the test moves, so that every bill can be worked out exactly.</summary>
public sealed class BillTests : IAsyncLifetime
{
    private const string Standard = "CLIENT_TIMEOUT = 604800\nUSAGE_DATABASE = usage.db";
    private const string Detailed = Standard + "\nUSAGE_LEVEL = DETAILED";

    private readonly TestSite _site =
        new(Detailed, "solver COUNT=99 SOFTLIMIT=3", "shared COUNT=9 SHARE=HOST HOLD=60") { HasStoppedClocks = true };

    private Scratch Files => _site.Files;

    public async ValueTask InitializeAsync() => await _site.StartAsync();

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public async Task Each_file_of_a_hand_over_bills_its_own_part_of_a_seat_that_spans_it()
    {
        var seat = await TakeAsync("ada", count: 2);
        _site.Clocks.Pass(hours: 1);
        await (await TakeAsync("bo", count: 1)).DisposeAsync();
        await HandOverAsync("first.db");
        _site.Clocks.Pass(hours: 3);
        await seat.DisposeAsync();
        await _site.StopAsync();

        var earlierPart = Bill(BillBy.User, "first.db");
        var laterPart = Bill(BillBy.User, "usage.db");
        var whole = Bill(BillBy.User, "usage.db", "first.db");

        Assert.Equal("ada 2, bo 0", Hours(earlierPart));
        Assert.Equal("ada 6", Hours(laterPart));
        Assert.Matches("^Gap: rows 1 to .* begins at 2030-03-15 13:00:00 UTC, with the 2 seat", laterPart.Notes.Single());
        Assert.Equal("ada 8, bo 0", Hours(whole));
        Assert.Empty(whole.Notes);
    }

    [Fact]
    public async Task A_file_that_is_left_out_is_a_gap_with_its_times()
    {
        var seat = await TakeAsync("ada", count: 2);
        await HandOverAsync("first.db");
        _site.Clocks.Pass(hours: 1);
        await seat.DisposeAsync();
        await HandOverAsync("second.db");
        _site.Clocks.Pass(hours: 5);
        await _site.StopAsync();

        var bill = Bill(BillBy.User, "first.db", "usage.db");

        Assert.Matches("^Gap: .* from 2030-03-15 12:00:00 UTC to 2030-03-15 18:00:00 UTC", bill.Notes.Single());
        Assert.Equal("ada 2", Hours(bill));
    }

    [Theory]
    [InlineData(90)]
    [InlineData(-90)]
    public async Task A_step_of_the_clock_adds_and_takes_no_hour(int days)
    {
        var seat = await TakeAsync("ada", count: 10);
        _site.Clocks.Pass(hours: 1);
        await StepAsync(days);
        await HandOverAsync("first.db");
        _site.Clocks.Pass(hours: 2);
        await StepAsync(-days);
        _site.Clocks.Pass(hours: 4);
        await seat.DisposeAsync();
        await _site.StopAsync();

        var bill = Bill(BillBy.Feature, "usage.db", "first.db");

        Assert.Equal([20, 50], bill.Lines.Select(line => line.SeatHours).Order());
        Assert.Equal(2, bill.Notes.Count);
        Assert.Contains("jumped from 2030-03-15 13:00:00 UTC to 20", bill.Notes[0]);
    }

    [Theory]
    [InlineData(Standard, Detailed, "DETAILED")]
    [InlineData(Detailed, Standard, "STANDARD")]
    public async Task A_seat_that_spans_a_change_of_level_ends_with_its_check_in(string before, string after, string named)
    {
        await ReconfigureAsync(before);
        await HandOverAsync("start.db");
        var seat = await TakeAsync("zelda", count: 10);
        _site.Clocks.Pass(hours: 1);
        await ReconfigureAsync(after);
        await seat.DisposeAsync();
        _site.Clocks.Pass(hours: 100);
        await _site.StopAsync();

        var bill = Bill(BillBy.User, "usage.db");

        Assert.Equal(10, bill.Lines.Sum(line => line.SeatHours));
        Assert.Contains(bill.Notes, note => note.Contains($"USAGE_LEVEL = {named} from 2030-03-15 13:00:00"));
    }

    [Fact]
    public async Task A_standard_file_that_opens_with_seats_out_names_nobody()
    {
        await ReconfigureAsync(Standard);
        await TakeAsync("zelda", count: 2);
        await HandOverAsync("first.db");
        _site.Clocks.Pass(hours: 1);
        await _site.StopAsync();

        Assert.Equal("(not recorded) 2", Hours(Bill(BillBy.User, "usage.db")));
        Assert.DoesNotContain("zelda", File.ReadAllText(Files["usage.db"]));
    }

    [Fact]
    public async Task Lines_by_user_host_and_project_add_up_to_the_line_by_feature()
    {
        var ada = await _site.Client("ada", "ws1", "LMX_PROJECT=wing").CheckoutAsync("shared", new() { Count = 2 });
        _site.Clocks.Pass(hours: 1);
        var bo = await _site.Client("bo", "ws1").CheckoutAsync("shared", new() { Count = 3 });
        var cy = await _site.Client("cy", "ws2").CheckoutAsync("shared");
        _site.Clocks.Pass(hours: 2);
        await ada.DisposeAsync();
        _site.Clocks.Pass(hours: 4);
        await Task.WhenAll(bo.DisposeAsync().AsTask(), cy.DisposeAsync().AsTask());
        _site.Clocks.Pass(hours: 1);
        await _site.UntilUsed(0, "shared");
        await _site.StopAsync();

        // Ada's 2 seats go to bo when she leaves, and the last hour is that of the holds.
        Assert.Equal("30", Hours(Bill(BillBy.Feature, "usage.db")));
        Assert.Equal("(not recorded) 4, ada 6, bo 14, cy 6", Hours(Bill(BillBy.User, "usage.db")));
        Assert.Equal("(not recorded) 4, ws1 20, ws2 6", Hours(Bill(BillBy.Host, "usage.db")));
        Assert.Equal("(not recorded) 24, wing 6", Hours(Bill(BillBy.Project, "usage.db")));
    }

    /// <summary>Whether the usage file shows the server the loss: at once, only later, or never.</summary>
    [Theory]
    [InlineData("stays")]
    [InlineData("is away at the start")]
    [InlineData("was handed over")]
    public async Task Checkouts_before_and_after_an_old_state_is_put_back_are_all_billed(string usageFile)
    {
        await _site.StopAsync();
        Files.Copy("state", "backup");
        await _site.StartAsync();
        await UseAsync(times: 5);
        await _site.StopAsync();
        Files.Copy("backup", "state");
        string[] files = usageFile == "was handed over" ? ["usage.db", "away.db"] : ["usage.db"];
        if (usageFile != "stays")
        {
            File.Move(Files["usage.db"], Files["away.db"]);
        }

        if (usageFile == "is away at the start")
        {
            Files.Write("usage.db", "No database, so nothing can be read or written.");
        }

        _site.Clocks.Pass(hours: 1);
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 1);
        await UseAsync(times: 2);
        if (usageFile == "is away at the start")
        {
            File.Move(Files["away.db"], Files["usage.db"], overwrite: true);
        }

        await UseAsync(times: 6);
        await _site.StopAsync();

        var bill = Bill(BillBy.Feature, files);
        const string Loss = "lost state between 2030-03-15 17:00:00 UTC and 2030-03-15 18:00:00 UTC";
        Assert.Equal(13, bill.Lines.Sum(line => line.Checkouts));
        Assert.Equal(13, bill.Lines.Sum(line => line.SeatHours));
        Assert.Contains(bill.Notes, note => note.Contains(Loss));
    }

    [Fact]
    public async Task A_backup_from_a_time_when_the_clock_was_ahead_has_no_row_written_twice()
    {
        await StepAsync(days: 9);
        await UseAsync(times: 2);
        await _site.StopAsync();
        Files.Copy("state", "backup");
        await _site.StartAsync();
        await StepAsync(days: -9);
        await UseAsync(times: 3);
        await _site.StopAsync();
        Files.Copy("backup", "state");
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 1);
        await UseAsync(times: 1);
        await _site.StopAsync();

        Assert.Equal(6, Bill(BillBy.Feature, "usage.db").Lines.Sum(line => line.Checkouts));
    }

    [Fact]
    public async Task A_restore_is_noted_in_its_period_though_the_clock_was_ahead_before_it()
    {
        await UseAsync(times: 1);
        _site.Backups.BackUp(Files["backup"]);
        await StepAsync(days: 40);
        await _site.StopAsync();
        _site.Clocks.Step(days: -40);
        Files.Remove("state");
        _site.Backups.Restore(Files["backup"]);
        await _site.StartAsync();
        await _site.StopAsync();

        var bill = BillOfPeriod(first: new(2030, 3, 1), last: new(2030, 3, 31));

        Assert.Contains(bill.Notes, note => note.Contains("was restored"));
    }

    [Fact]
    public async Task A_file_that_is_left_out_before_a_move_is_a_gap()
    {
        await HandOverAsync("first.db");
        await UseAsync(times: 2);
        await _site.StopAsync();
        File.Move(Files["usage.db"], Files["second.db"]);
        _site.Backups.BackUp(Files["backup"]);
        Files.Remove("state");
        _site.Backups.Restore(Files["backup"]);
        await _site.StartAsync();
        await _site.StopAsync();

        var withoutSecond = Bill(BillBy.Feature, "first.db", "usage.db");
        var whole = Bill(BillBy.Feature, "first.db", "second.db", "usage.db");

        Assert.Matches("^Gap: .* from 2030-03-15 12:00:00 UTC to 2030-03-15 14:00:00", withoutSecond.Notes[0]);
        Assert.Contains("was restored, moved", whole.Notes.Single());
    }

    [Fact]
    public async Task A_bill_for_a_period_has_notes_on_that_period_alone_and_says_if_the_files_end_within_it()
    {
        await HandOverAsync("first.db");
        await UseAsync(times: 1);
        _site.Clocks.Pass(days: 2);
        await UseAsync(times: 1);
        await _site.StopAsync();

        Assert.Empty(NotesFor(day: 16));
        Assert.StartsWith("Gap: rows 1 to 1 come before", NotesFor(day: 15).Single());
        Assert.Contains("end at 2030-03-17 14:00:00 UTC", NotesFor(day: 17).Single());

        List<string> NotesFor(int day) => BillOfPeriod(first: new(2030, 3, day), last: new(2030, 3, day)).Notes;
    }

    [Fact]
    public async Task A_site_with_a_new_credential_is_still_one_site()
    {
        await UseAsync(times: 2);
        await _site.StopAsync();
        File.Copy(Files["usage.db"], Files["copy.db"]);
        Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential().ToText());
        await _site.StartAsync();
        await UseAsync(times: 1);
        await _site.StopAsync();

        var bill = Bill(BillBy.Feature, "copy.db", "usage.db");

        Assert.Equal("3", Hours(bill));
        Assert.Contains(bill.Notes, note => note.Contains("as after a change of credential"));
    }

    [Fact]
    public async Task An_old_copy_of_the_usage_file_is_filled_up_again()
    {
        await UseAsync(times: 1);
        await _site.ReloadAsync();
        File.Copy(Files["usage.db"], Files["old.db"]);
        await UseAsync(times: 2);
        await _site.ReloadAsync();
        File.Move(Files["old.db"], Files["usage.db"], overwrite: true);
        await UseAsync(times: 4);
        await _site.StopAsync();

        var bill = Bill(BillBy.Feature, "usage.db");

        Assert.Equal("7", Hours(bill));
        Assert.Empty(bill.Notes);
        Assert.Contains("is older than what was last written there", _site.Log);
    }

    [Fact]
    public async Task A_time_without_a_usage_database_is_a_gap()
    {
        var seat = await TakeAsync("ada", count: 2);
        await ReconfigureAsync("CLIENT_TIMEOUT = 604800");
        _site.Clocks.Pass(hours: 1);
        await seat.DisposeAsync();
        await ReconfigureAsync(Detailed);
        await _site.ReloadAsync();
        await UseAsync(times: 1);
        _site.Clocks.Pass(hours: 9);
        await _site.StopAsync();

        var bill = Bill(BillBy.User, "usage.db");

        Assert.Matches("^Gap: .* from 2030-03-15 12:00:00 UTC to 2030-03-15 13:00:00 UTC", bill.Notes.Single());
        Assert.Equal("ada 2, bo 1", Hours(bill));
    }

    [Theory]
    [InlineData(
        "INSERT INTO annex SELECT 999999, max(history), 999999, 0, '' FROM annex",
        "row 999999 of the table annex was inserted")]
    [InlineData("INSERT INTO annex SELECT -1, max(history), 999999, 0, '' FROM annex", "row -1 of the table annex was inserted")]
    [InlineData("INSERT INTO remarks SELECT 2, body FROM remarks", "the table remarks was changed")]
    [InlineData("INSERT INTO remarks SELECT 999999, body FROM remarks", "row 999999 of the table remarks was inserted")]
    [InlineData("UPDATE remarks SET body = zeroblob(4)", "the table remarks was changed")]
    [InlineData("DELETE FROM remarks", "the table remarks was changed")]
    [InlineData("DROP TABLE remarks", "its tables were changed")]
    public async Task Nothing_unsigned_gets_into_a_bill(string sql, string words)
    {
        await UseAsync(times: 1);
        await _site.StopAsync();
        using (var file = Database.Open(Files["usage.db"], Seal.Kind, create: false))
        {
            file.Run(sql);
        }

        var refusal = Assert.Throws<LicensingException>(() => Bill(BillBy.User, "usage.db"));

        Assert.Contains(words, refusal.Message);
    }

    [Fact]
    public async Task A_hold_that_the_administrator_ends_is_noted()
    {
        Files.Write("acme.credential", TestVendor.Acme.Key.IssueCredential(0, new(MinReleaseSeconds: 0)).ToText());
        await _site.ReloadAsync();
        await (await _site.Client().CheckoutAsync("shared")).DisposeAsync();
        _site.Clocks.Pass(hours: 0.25);
        await _site.RequestAsync(new AdminRequest.Free(StuckKind.Hold, "", "", "ada", "ws1"));
        await _site.StopAsync();

        Assert.Contains(
            "ended a hold of 1 seat(s) of shared at 2030-03-15 12:15:00 UTC. It would have lasted until 2030-03-15 13:00:00 UTC",
            Bill(BillBy.User, "usage.db").Notes.Single());
    }

    private static string Hours(Bill bill) => string.Join(", ", bill.Lines.Select(line => $"{line.Who} {line.SeatHours}".Trim()));

    private Bill Bill(BillBy by, params string[] names) =>
        new Biller(by, null, null).Run(names.Select(name => Files[name]), TestVendor.Acme.Public);

    private Bill BillOfPeriod(DateOnly first, DateOnly last) =>
        new Biller(BillBy.Feature, first, last).Run([Files["usage.db"]], TestVendor.Acme.Public);

    private Task<Seat> TakeAsync(string user, int count) => _site.Client(user).CheckoutAsync("solver", new() { Count = count });

    /// <summary>Each time, bo holds one seat for an hour.</summary>
    private async Task UseAsync(int times)
    {
        await using var client = new LicenseClient(_site.Options("bo"));
        for (var use = 0; use < times; use++)
        {
            await using var seat = await client.CheckoutAsync("solver");
            _site.Clocks.Pass(hours: 1);
        }
    }

    // A status takes a turn, in which the server sees the step.
    private async Task StepAsync(int days)
    {
        _site.Clocks.Step(days);
        await _site.StatusAsync();
    }

    private async Task ReconfigureAsync(string config)
    {
        _site.Configure(config);
        await _site.ReloadAsync();
    }

    // The reload makes the server write all its rows before the file is moved away.
    private async Task HandOverAsync(string name)
    {
        await _site.ReloadAsync();
        File.Move(Files["usage.db"], Files[name]);
    }
}
