using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>A server is put back to a state in which another client had the seat that ada has now.</summary>
public sealed class ReturningHolderTests : IAsyncLifetime
{
    private readonly TestSite _site = new("CLIENT_TIMEOUT = 600", "solver COUNT=2 BORROW=9") { HasStoppedClocks = true };
    private readonly List<RequestConnection> _connections = [];
    private readonly Guid _ada = Guid.NewGuid();
    private byte[] _receipt;

    public async ValueTask InitializeAsync()
    {
        await _site.StartAsync();
        var gone = await GreetAsync("gone");
        await CheckoutAsync(gone, count: 1);
        _site.Files.Copy("state", "backup");
        await gone.AskAsync(new Message.Goodbye(), default);
        _site.Clocks.Pass(hours: 0.005);
        _receipt = await GrantAdaBothSeatsAsync();
        await _site.StopAsync();
        _site.Clocks.Pass(hours: 0.005);
    }

    public ValueTask DisposeAsync()
    {
        foreach (var connection in _connections)
        {
            connection.Dispose();
        }

        return _site.DisposeAsync();
    }

    [Fact]
    public async Task Her_receipt_shows_the_loss_and_she_displaces_the_holder_who_is_not_back()
    {
        _site.Files.Copy("backup", "state");
        await _site.StartAsync();

        var ada = await ReconnectAdaAsync(_receipt);
        var newcomer = await NewcomersCodeAsync();
        var hers = await CheckoutAsync(ada, count: 2);

        Assert.Equal(ReturnCode.ServerBusy, newcomer);
        Assert.IsType<Message.Granted>(hers);
        Assert.Equal("ada", (await _site.FeatureAsync()).Holders.Single().User);
        await _site.UntilLogged("a returning client shows a change of 2030-03-15");
    }

    [Fact]
    public async Task The_wait_outlasts_a_restart_and_ends_with_the_lease()
    {
        _site.Files.Copy("backup", "state");
        await _site.StartAsync();
        await ReconnectAdaAsync(_receipt);

        await _site.StopAsync();
        await _site.StartAsync();
        var newcomer = await NewcomersCodeAsync();

        Assert.Equal(ReturnCode.ServerBusy, newcomer);

        var waiter = _site.Client("bo").CheckoutAsync("solver", new() { Queue = true, OnQueued = _ => OutlastTheLease() });
        var seat = await waiter.WaitAsync(Wait.Deadline);

        Assert.Equal(ReturnCode.Success, seat.Status);

        void OutlastTheLease() => _site.Clocks.Pass(hours: 0.2);
    }

    [Fact]
    public async Task A_borrow_that_was_returned_since_does_not_cost_her_the_seats()
    {
        _site.Files.Copy("backup", "state");
        await _site.StartAsync();
        var traveller = await GreetAsync("traveller");
        var lent = await traveller.AskAsync(new Message.Borrow(Guid.NewGuid(), Solver(count: 1), Hours: 9), default);
        Assert.IsType<Message.Lent>(lent);

        var ada = await ReconnectAdaAsync(_receipt);
        var hers = await CheckoutAsync(ada, count: 2);

        Assert.IsType<Message.Granted>(hers);
        Assert.Equal(["traveller", "ada"], (await _site.FeatureAsync()).Holders.Select(holder => holder.User));
    }

    [Fact]
    public async Task A_holder_that_the_old_state_has_as_a_waiter_gets_its_seats()
    {
        _site.Files.Copy("backup", "state");
        await _site.StartAsync();
        var waiter = await GreetAsync("ada", _ada);
        var queued = await waiter.AskAsync(new Message.Checkout(Solver(count: 2), CheckoutMode.Queue) { Number = 1 }, default);
        Assert.IsType<Message.Queued>(queued);

        var ada = await ReconnectAdaAsync(_receipt);
        var hers = await CheckoutAsync(ada, count: 2);

        Assert.IsType<Message.Granted>(hers);
    }

    [Fact]
    public async Task A_newcomer_does_not_beat_her_to_a_state_that_has_long_been_unchanged()
    {
        _site.Files.Copy("backup", "state");
        _site.Clocks.Pass(hours: 0.02);
        await _site.StartAsync();
        var newcomer = await GreetAsync("newcomer");
        var newcomersAnswer = CheckoutAsync(newcomer, count: 1);

        var ada = await ReconnectAdaAsync(_receipt);
        var hers = await CheckoutAsync(ada, count: 2);

        Assert.IsType<Message.Granted>(hers);
        Assert.False(newcomersAnswer is { IsCompleted: true, Result: Message.Granted });
    }

    [Fact]
    public async Task A_forged_receipt_keeps_nobody_waiting()
    {
        _site.Files.Copy("backup", "state");
        await _site.StartAsync();
        _receipt[^1] ^= 1;

        await ReconnectAdaAsync(_receipt);
        var newcomer = await NewcomersCodeAsync();

        Assert.Equal(ReturnCode.Success, newcomer);
    }

    [Fact]
    public async Task A_receipt_that_the_state_has_proves_nothing()
    {
        await _site.StartAsync();

        await ReconnectAdaAsync(_receipt);
        var newcomer = await NewcomersCodeAsync();

        Assert.Equal(ReturnCode.NotEnoughLicenses, newcomer);
        Assert.Empty((await _site.StatusAsync()).Warnings);
    }

    [Fact]
    public async Task Where_the_disk_tells_how_many_seats_were_out_newcomers_wait_only_until_those_are_back()
    {
        File.Delete(_site.Files["state/journal.db"]);
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 0.002);

        var beforeHerReturn = await NewcomersCodeAsync();

        Assert.Equal(ReturnCode.ServerBusy, beforeHerReturn);

        var ada = await ReconnectAdaAsync(_receipt);
        var hers = await CheckoutAsync(ada, count: 2);

        Assert.IsType<Message.Granted>(hers);

        await ada.AskAsync(new Message.Checkin(Seat: 1, Remaining: 0) { Number = 2 }, default);
        _site.Clocks.Pass(hours: 0.002);
        var afterHerCheckIn = await NewcomersCodeAsync();

        Assert.Equal(ReturnCode.Success, afterHerCheckIn);
    }

    [Fact]
    public async Task Seats_that_the_disk_shows_to_be_free_are_granted_while_hers_are_held_back()
    {
        _site.License("solver COUNT=3");
        File.Delete(_site.Files["state/journal.db"]);
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 0.002);

        var first = await NewcomersCodeAsync();
        var second = await NewcomersCodeAsync();
        var ada = await ReconnectAdaAsync(_receipt);
        var hers = await CheckoutAsync(ada, count: 2);

        Assert.Equal(ReturnCode.Success, first);
        Assert.Equal(ReturnCode.ServerBusy, second);
        Assert.IsType<Message.Granted>(hers);
    }

    [Fact]
    public async Task The_wait_lasts_as_long_as_the_lease_that_her_receipt_tells_of()
    {
        _site.Files.Remove("state");
        File.Delete(_site.Files["lmx-serv.cfg.state"]);
        _site.Configure("CLIENT_TIMEOUT = 5");
        await _site.StartAsync();
        await _site.StopAsync();
        _site.Files.Copy("state", "new");

        _site.Configure("CLIENT_TIMEOUT = 600");
        await _site.StartAsync();
        var receipt = await GrantAdaBothSeatsAsync();
        await _site.StopAsync();
        _site.Files.Copy("new", "state");
        _site.Configure("CLIENT_TIMEOUT = 5");

        await _site.StartAsync();
        await ReconnectAdaAsync(receipt);
        _site.Clocks.Pass(hours: 0.1);
        var newcomer = await NewcomersCodeAsync();

        Assert.Equal(ReturnCode.ServerBusy, newcomer);
    }

    [Fact]
    public async Task The_administrator_sees_the_wait_and_ends_it()
    {
        File.Delete(_site.Files["state/journal.db"]);
        await _site.StartAsync();
        _site.Clocks.Pass(hours: 0.01);
        var waiting = await _site.StatusAsync();

        var answer = await _site.RequestAsync(new AdminRequest.EndWait());
        var newcomer = await NewcomersCodeAsync();
        var afterwards = await _site.StatusAsync();
        var secondAnswer = await _site.RequestAsync(new AdminRequest.EndWait());

        Assert.Equal("reclaiming", waiting.Recovery.State);
        Assert.Contains(waiting.Warnings, warning => warning.Contains("held back for up to 564 s more"));
        Assert.StartsWith("The wait is over", answer);
        Assert.Equal(ReturnCode.Success, newcomer);
        Assert.Null(afterwards.Recovery);
        Assert.Equal("The server holds no seats back.", secondAnswer);
    }

    private static WantedSeats Solver(int count) => new("solver", default, count, "", []);

    private static Task<Message> CheckoutAsync(RequestConnection client, int count) =>
        client.AskAsync(new Message.Checkout(Solver(count), CheckoutMode.Now) { Number = 1 }, default);

    /// <returns>The receipt that comes with the grant.</returns>
    private async Task<byte[]> GrantAdaBothSeatsAsync()
    {
        var ada = await GreetAsync("ada", _ada);
        var answer = await CheckoutAsync(ada, count: 2);
        return Assert.IsType<Message.Granted>(answer).Receipt;
    }

    private async Task<ReturnCode> NewcomersCodeAsync()
    {
        var newcomer = await GreetAsync("newcomer");
        var answer = await CheckoutAsync(newcomer, count: 1);
        return answer is Message.Refused refused ? refused.Error.Code : ReturnCode.Success;
    }

    private Task<RequestConnection> ReconnectAdaAsync(byte[] receipt)
    {
        var details = new HelloDetails("", "", LastNumber: 1) { Receipt = receipt, Held = [1] };
        return GreetAsync("ada", _ada, keep: [new Holding(Seat: 1, Count: 2)], details);
    }

    private async Task<RequestConnection> GreetAsync(
        string user,
        Guid? session = null,
        Holding[] keep = null,
        HelloDetails details = null)
    {
        var connection = await RequestConnection.OpenAsync(_site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        _connections.Add(connection);
        var hello = new Message.Hello(session ?? Guid.NewGuid(), _connections.Count, user, "ws1", "", [], keep ?? [])
        {
            Details = details ?? new HelloDetails("", "", LastNumber: 0),
        };
        Assert.IsType<Message.Welcome>(await connection.AskAsync(hello, default));
        return connection;
    }
}
