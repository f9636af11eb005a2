using System.Text.RegularExpressions;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Store.Tests;

/// <summary>Of three seats, one is held and one is borrowed when the server stops and its state goes away.</summary>
public sealed class MissingStateTests : IAsyncLifetime
{
    private readonly TestSite _site = new("", "solver COUNT=3 BORROW=48");
    private Seat _held;

    private Scratch Files => _site.Files;

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        await using (var traveller = _site.Client("traveller"))
        {
            await traveller.BorrowAsync("solver", 24);
        }

        _held = await _site.Client("holder").CheckoutAsync("solver");
        _site.Backups.BackUp(Files["backup"]);
        await _site.StopAsync();
        Directory.Move(Files["state"], Files["volume"]);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public async Task The_server_takes_its_holder_back_grants_nothing_and_says_what_to_do()
    {
        await StartAndTakeHolderBackAsync();
        _site.Clocks.Pass(hours: 0.01);

        var newcomer = await _site.Client("bo").TryCheckoutAsync("solver");

        Assert.Equal(ReturnCode.ServerBusy, newcomer.Error.Code);
        Assert.Contains("the state is missing", newcomer.Error.Message);
        Assert.Equal("missing", (await _site.StatusAsync()).Recovery.State);
        await _site.UntilLogged($"looked in {Files["state"]}. By {_site.ConfigFile}.state, the site has had a state.");
        Assert.Contains($"-config {_site.ConfigFile} -start_afresh", _site.Log);
        Assert.False(Directory.Exists(Files["state"]));
    }

    [Fact]
    public async Task Neither_time_nor_a_restart_ends_the_wait_for_the_state()
    {
        await _site.StartAsync();
        await _site.StopAsync();
        await _site.StartAsync();

        _site.Clocks.Pass(days: 2);
        var newcomer = await _site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.ServerBusy, newcomer);
    }

    [Theory]
    [InlineData("volume")]
    [InlineData("backup")]
    public async Task The_server_goes_on_by_itself_when_a_state_is_there(string source)
    {
        await StartAndTakeHolderBackAsync();

        if (source == "volume")
        {
            Directory.Move(Files["volume"], Files["state"]);
        }
        else
        {
            _site.Backups.Restore(Files["backup"]);
        }

        await UntilStartedAgain();

        await AssertFreeSeatsAsync(1);
        Assert.True(_held.IsHeld);
    }

    [Theory]
    [InlineData("-start_afresh")]
    [InlineData("-endwait")]
    public async Task Starting_afresh_keeps_the_holder_who_is_back(string command)
    {
        await StartAndTakeHolderBackAsync();

        var answer = command == "-endwait"
            ? await _site.RequestAsync(new AdminRequest.EndWait())
            : _site.Backups.StartAfresh();

        await UntilStartedAgain();

        Assert.StartsWith("The site has a new state", answer);
        await AssertFreeSeatsAsync(2);
        Assert.True(_held.IsHeld);
    }

    [Fact]
    public async Task Starting_afresh_while_the_server_is_stopped_keeps_the_holder_too()
    {
        _site.Backups.StartAfresh();

        await _site.StartAsync();

        await AssertFreeSeatsAsync(2);
        Assert.True(_held.IsHeld);
    }

    [Fact]
    public async Task Starting_afresh_keeps_a_borrow_whose_ticket_was_shown_meanwhile()
    {
        await StartAndTakeHolderBackAsync();
        await using (var traveller = _site.Client("traveller"))
        {
            await traveller.CheckoutAsync("solver");
        }

        await _site.RequestAsync(new AdminRequest.EndWait());

        await UntilStartedAgain();
        Assert.Equal(1, (await _site.FeatureAsync()).Borrowed);
    }

    [Fact]
    public void Starting_afresh_is_refused_while_the_state_is_there()
    {
        Directory.Move(Files["volume"], Files["state"]);

        var refusal = Assert.Throws<LicensingException>(_site.Backups.StartAfresh);

        Assert.Contains("1 seat(s), 1 borrow(s)", refusal.Message);
    }

    [Fact]
    public async Task Another_sites_state_is_not_taken_for_its_own()
    {
        await using var other = await TestSite.StartAsync("", "solver COUNT=3");
        await other.StopAsync();
        Files.Copy(other.Files["state"], "state");

        await _site.StartAsync();
        var newcomer = await _site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.ServerBusy, newcomer);
        await _site.UntilLogged($"has found another state there. If that is the right one, delete {_site.ConfigFile}.state.");
    }

    [Theory]
    [InlineData("")]
    [InlineData("\0\0\0\0")]
    public async Task A_damaged_marker_still_shows_that_there_was_a_state(string content)
    {
        Files.Write("lmx-serv.cfg.state", content);

        await _site.StartAsync();
        var newcomer = await _site.Client("bo").CodeAsync();

        Assert.Equal(ReturnCode.ServerBusy, newcomer);
    }

    [Fact]
    public async Task Without_a_marker_either_the_server_listens_for_its_holder_before_it_is_ready()
    {
        File.Delete(Files["lmx-serv.cfg.state"]);
        _site.IsNewSite = false;

        await _site.StartAsync();

        await _site.UntilLogged("Listening 4 s for applications that hold seats.");
        await _site.UntilUsed(1);

        var allSeats = await _site.Client("bo").CodeAsync(count: 3);

        Assert.NotEqual(ReturnCode.Success, allSeats);
        Assert.True(_held.IsHeld);
    }

    private async Task StartAndTakeHolderBackAsync()
    {
        await _site.StartAsync();
        await _site.UntilUsed(1);
    }

    /// <summary>Asserts that a newcomer is refused one seat more than this many, and is then granted this many.</summary>
    private async Task AssertFreeSeatsAsync(int free)
    {
        var oneTooMany = await _site.Client("bo").CodeAsync(count: free + 1);
        var allThatAreFree = await _site.Client("bo").CodeAsync(count: free);

        Assert.Equal(ReturnCode.NotEnoughLicenses, oneTooMany);
        Assert.Equal(ReturnCode.Success, allThatAreFree);
    }

    // The first start is the fixture's, the second finds no state, and the third is the one that the server makes by itself.
    private Task UntilStartedAgain() => Wait.Until(() => Regex.Count(_site.Log, @"Ready to serve\.\.\.") == 3, () => _site.Log);
}
