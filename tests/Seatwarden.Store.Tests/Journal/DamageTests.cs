using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Store.Journal;

namespace Seatwarden.Store.Tests;

/// <summary>Each test damages the files as a crash left them, with a borrow that only the write-ahead log has.</summary>
public sealed class DamageTests : IAsyncLifetime
{
    private readonly TestSite _site = new("", "solver COUNT=2 BORROW=48");

    private Scratch Files => _site.Files;

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        await (await _site.Client("early").CheckoutAsync("solver")).DisposeAsync();
        await _site.StopAsync();
        Files.Copy("state", "yesterday");
        await _site.StartAsync();
        await _site.Client("traveller").BorrowAsync("solver", 24);
        Files.Copy("state", "crashed");
        await _site.StopAsync();
        Files.Copy("crashed", "state");
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Theory]
    [InlineData("empty journal")]
    [InlineData("no journal")]
    [InlineData("half a journal")]
    [InlineData("no header")]
    [InlineData("bit in an old commit")]
    [InlineData("bit in the log")]
    [InlineData("no log")]
    [InlineData("old journal")]
    public async Task A_borrow_outlives_damage_to_the_journal(string damage)
    {
        Inflict(damage);

        await _site.StartAsync();
        _site.Clocks.Pass(hours: 0.002);

        await _site.UntilLogged("older than what was acknowledged");
        Assert.Equal("traveller", (await _site.FeatureAsync()).Holders.Single().User);
        Assert.Contains("older than what was acknowledged", (await _site.StatusAsync()).Warnings.Single());

        var twoSeats = await _site.Client("bo").CodeAsync(count: 2);
        var oneSeat = await _site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, twoSeats);
        Assert.Equal(ReturnCode.Success, oneSeat);

        await _site.StopAsync();
        await _site.StartAsync();

        Assert.Equal(2, (await _site.FeatureAsync()).Used);
        Assert.Empty((await _site.StatusAsync()).Warnings);
    }

    [Theory]
    [InlineData("journal.mark")]
    [InlineData("borrows.db")]
    public async Task Damage_to_the_high_water_mark_or_the_copy_of_the_borrows_alone_costs_nothing(string name)
    {
        Files.Write($"state/{name}", new string('x', 5000));

        await _site.StartAsync();
        var solver = await _site.FeatureAsync();
        var newcomer = await _site.Client("bo").CodeAsync();

        Assert.Equal(1, solver.Borrowed);
        Assert.Equal(ReturnCode.Success, newcomer);
        Assert.Empty((await _site.StatusAsync()).Warnings);
    }

    [Fact]
    public async Task Without_a_copy_of_the_borrows_a_damaged_journal_counts_as_missing_and_is_left_as_it_is()
    {
        Inflict("empty journal");
        File.Delete(Files["state/borrows.db"]);
        var log = File.ReadAllBytes(Files["state/journal.db-wal"]);

        await _site.StartAsync();
        var newcomer = await _site.Client("bo").CodeAsync();
        await _site.StopAsync();

        Assert.Equal(ReturnCode.ServerBusy, newcomer);
        Assert.Matches("is damaged or out of date.*It is empty.*-restore a backup", _site.Log);
        Assert.Equal(log, File.ReadAllBytes(Files["state/journal.db-wal"]));
    }

    [Fact]
    public async Task A_borrow_that_an_old_copy_lacks_is_counted_when_its_machine_is_back()
    {
        Files.Copy("yesterday", "state");
        await _site.StartAsync();
        Assert.Equal(0, (await _site.FeatureAsync()).Used);
        await using var traveller = new LicenseClient(_site.Options("traveller") with { Project = "of another job" });

        var otherFeature = await traveller.CodeAsync("viewer");

        Assert.Equal(ReturnCode.FeatureNotFound, otherFeature);
        var borrow = (await _site.FeatureAsync()).Holders.Single();
        var timeLeft = borrow.Until.Value - _site.Time.GetUtcNow();
        Assert.InRange(timeLeft.TotalHours, 23.9, 24.1);
        Assert.Empty(borrow.Project);
        await _site.UntilLogged("that the server had forgotten");

        await traveller.ReturnAsync("solver");

        Assert.Equal(0, (await _site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_running_application_shows_its_users_borrow_when_it_connects_again()
    {
        await _site.StartAsync();
        _site.License("solver COUNT=2 BORROW=48", "viewer COUNT=1");
        await _site.ReloadAsync();
        await using var traveller = new LicenseClient(_site.Options("traveller"));
        await traveller.CheckoutAsync("viewer");
        await _site.StopAsync();
        Files.Copy("yesterday", "state");

        await _site.StartAsync();

        await _site.UntilLogged("that the server had forgotten");
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);
    }

    [Fact]
    public async Task A_return_that_an_old_copy_lacks_is_repeated_when_its_machine_is_back()
    {
        await _site.StartAsync();
        await using var traveller = new LicenseClient(_site.Options("traveller"));
        await traveller.ReturnAsync("solver");
        for (var refusals = 0; refusals < 40; refusals++)
        {
            await traveller.BorrowAsync("solver", hours: 49).ErrorAsync();
        }

        await traveller.DisposeAsync();
        await _site.StopAsync();
        Files.Copy("crashed", "state");
        await _site.StartAsync();
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);

        var bothSeats = await _site.Client("traveller").CodeAsync(count: 2);

        Assert.Equal(ReturnCode.Success, bothSeats);
    }

    [Fact]
    public async Task A_journal_that_lacks_commits_replaces_no_backup()
    {
        var commands = _site.Backups;
        Inflict("no log");

        var refusal = Assert.Throws<LicensingException>(() => commands.BackUp(Files["backup"]));

        Assert.Contains("nothing was written", refusal.Message);
        Assert.False(File.Exists(Files["backup"]));
    }

    [Fact]
    public void Every_flipped_bit_and_every_zeroed_tail_of_a_record_shows()
    {
        var body = new JournalReader(Files["state"]).Salvage(upTo: long.MaxValue)[^1].Bytes;
        for (var bit = 0; bit < 8 * body.Length; bit++)
        {
            byte[] flipped = [.. body];
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            byte[] zeroed = [.. body[..(bit / 8)], .. new byte[body.Length - (bit / 8)]];

            // The label, in the last 16 bytes, is not under the checksum, and nothing depends on it.
            var isFlipInLabel = flipped.AsSpan(..^16).SequenceEqual(body.AsSpan(..^16));
            var wasTailZero = zeroed.SequenceEqual(body);
            Assert.True(isFlipInLabel || !Checksum.Matches(flipped), $"A flip of bit {bit} does not show.");
            Assert.True(wasTailZero || !Checksum.Matches(zeroed), $"Zeros from byte {bit / 8} on do not show.");
        }
    }

    private void Inflict(string damage)
    {
        const string Journal = "state/journal.db";
        switch (damage)
        {
            case "empty journal":
                Files.Truncate(Journal, 0);
                break;
            case "no journal":
                foreach (var file in Directory.GetFiles(Files["state"], "journal.db*"))
                {
                    File.Delete(file);
                }
                break;
            case "half a journal":
                File.Delete(Files[Journal + "-wal"]);
                Files.Truncate(Journal, 5000);
                break;
            case "no header":
                Files.FlipBit(Journal, offset: 3);
                break;
            case "bit in an old commit":
                Files.FlipBitIn(Journal + "-wal", "early");
                Files.FlipBitIn(Journal, "early");
                break;
            case "bit in the log":
                Files.FlipBit(Journal + "-wal", offset: 200);
                break;
            case "no log":
                File.Delete(Files[Journal + "-wal"]);
                break;
            default:
                File.Delete(Files[Journal + "-wal"]);
                File.Copy(Files["yesterday/journal.db"], Files[Journal], overwrite: true);
                break;
        }
    }
}
