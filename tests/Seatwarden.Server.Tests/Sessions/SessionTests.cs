using System.Net;
using Seatwarden.Client.Sessions;
using Seatwarden.Configuration;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Tests;

public class SessionTests
{
    // A route is the client's address, the server's address and, on loopback, the machine's boot.
    private const string Network = "192.0.2.7:50000 192.0.2.1:6200 ";
    private const string ByProxy = "192.0.2.9:41000 192.0.2.1:6200 ";
    private const string Loopback = "127.0.0.1:50000 127.0.0.1:6200 boot-1";
    private const string LoopbackElsewhere = "127.0.0.1:50000 127.0.0.1:6200 boot-2";
    private const string LoopbackWithoutBoot = "127.0.0.1:50000 127.0.0.1:6200 ";
    private static readonly Guid Token = Guid.NewGuid();

    private readonly FakeTimeProvider _time = new();
    private readonly SessionTable _table;

    public SessionTests() => _table = new SessionTable(_time);

    [Theory]
    [InlineData(Loopback, Loopback, "ClosedInOrder", "Loopback", 1.5)]
    [InlineData(Loopback, Loopback, "ClosedInOrder", "On", 1.5)]
    [InlineData(Loopback, Loopback, "ClosedInOrder", "Off", 120)]
    [InlineData(Loopback, Loopback, "Broken", "Loopback", 120)]
    [InlineData(LoopbackElsewhere, Loopback, "ClosedInOrder", "Loopback", 120)]
    [InlineData(LoopbackWithoutBoot, LoopbackWithoutBoot, "ClosedInOrder", "Loopback", 120)]
    [InlineData(Network, Network, "ClosedInOrder", "Loopback", 120)]
    [InlineData(Network, Network, "ClosedInOrder", "On", 1.5)]
    [InlineData(Network, Network, "Broken", "On", 120)]
    [InlineData(Network, ByProxy, "ClosedInOrder", "On", 120)]
    public void Only_a_close_that_proves_death_ends_a_lease_early(
        string clientSees,
        string serverSees,
        string ending,
        string fastRelease,
        double seconds)
    {
        var client = Attach(1, clientSees, serverSees);
        ((StubConnection)client.Connection).End(Enum.Parse<Ending>(ending));

        _table.Detach(client, Enum.Parse<FastRelease>(fastRelease));

        Assert.Equal(seconds, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void A_silent_client_lasts_its_timeout_even_if_a_shorter_one_is_set_later()
    {
        _table.Renew(Attach(1), 5);

        Assert.Equal(120, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void A_holder_that_tidies_up_after_its_lease_is_given_that_time_also_after_a_restart()
    {
        _table.Reset([(Token, Requester.Unknown with { TidiesUp = true })], 120);

        Assert.Equal(130, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void A_holder_from_before_a_restart_has_a_full_timeout_also_after_giving_up_a_slow_attempt()
    {
        _table.Reset([(Token, Requester.Unknown with { LoginTime = _time.GetUtcNow() })], 120);
        _table.Detach(Attach(5), FastRelease.On);

        Assert.Equal(120, SecondsUntilEnd(), 0.3);
    }

    [Fact]
    public void Time_in_which_the_server_stood_still_counts_against_nobody()
    {
        Attach(1);
        _time.Advance(TimeSpan.FromHours(1));

        Assert.Equal(120, SecondsUntilEnd(), 0.5);
    }

    [Fact]
    public void A_late_connection_cannot_displace_a_newer_one()
    {
        var old = Attach(attempt: 1);
        var current = Attach(attempt: 3);

        var late = Attach(attempt: 2);
        var isOldRenewed = _table.Renew(old, 120);
        var isCurrentRenewed = _table.Renew(current, 120);

        Assert.Null(late);
        Assert.False(isOldRenewed);
        Assert.True(isCurrentRenewed);
    }

    [Fact]
    public async Task A_repeated_request_takes_nothing_more_and_a_greeting_drops_what_it_does_not_list()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=9");
        using var first = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await first.AskAsync(Hello(1), default);

        foreach (var number in new[] { 1, 1, 2, 1 })
        {
            var answer = await first.AskAsync(CheckoutOfThree(number), default);
            Assert.IsType<Message.Granted>(answer);
        }

        Assert.Equal(6, (await site.FeatureAsync()).Used);

        var kept = new Holding(Seat: 2, Count: 1);
        var neverGranted = new Holding(Seat: 7, Count: 5);
        using var second = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        var welcome = await second.AskAsync(Hello(2) with { Keep = [kept, neverGranted] }, default);
        var lastOnFirst = await first.AskAsync(null, default);

        Assert.Equal([kept], Assert.IsType<Message.Welcome>(welcome).Held);
        Assert.IsType<Message.NotServing>(lastOnFirst);
        Assert.Equal(1, (await site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_greeting_that_comes_late_ends_nothing_that_was_asked_for_since()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=9");
        using var first = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await first.AskAsync(Hello(1), default);
        await first.AskAsync(CheckoutOfThree(number: 8), default);

        using var late = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        var welcome = await late.AskAsync(Hello(2) with { Details = new("", "", LastNumber: 7) }, default);

        Assert.Equal([new Holding(Seat: 8, Count: 3)], Assert.IsType<Message.Welcome>(welcome).Held);
    }

    [Fact]
    public async Task A_hello_without_its_details_is_refused_and_told_to_get_an_update()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        using var connection = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        const int BytesOfEmptyDetails = 10;
        var body = MessageCodec.BodyOf(Hello(1) with { Details = new("", "", LastNumber: 0) })[..^BytesOfEmptyDetails];

        await connection.Stream.WriteAsync(Frames.Encode(writer => writer.Write(body)));
        var answer = await connection.AskAsync(null, default);

        var refusal = Assert.IsType<Message.Refused>(answer).Error;
        Assert.Equal(ReturnCode.NotImplemented, refusal.Code);
        Assert.EndsWith("Ask its vendor for an update.", refusal.Message);
    }

    [Fact]
    public void A_welcome_that_promises_no_lease_beyond_its_connection_asks_for_an_upgrade_of_the_server()
    {
        const int BytesAfterGroup = 3;
        var body = MessageCodec.BodyOf(new Message.Welcome(120, [], []))[..^BytesAfterGroup];

        var error = ServerErrors.In(MessageCodec.Decode(body));

        Assert.Equal(ReturnCode.NotImplemented, error.Code);
        Assert.Contains("Ask the administrator to upgrade it", error.Message);
    }

    private static Message.Hello Hello(int attempt) => new(Token, attempt, "ada", "ws1", "", [], []);

    private static Message.Checkout CheckoutOfThree(int number) =>
        new(new("solver", default, 3, "", []), CheckoutMode.Now) { Number = number };

    private GreetedConnection Attach(int attempt, string clientSees = Network, string serverSees = Network)
    {
        var hello = Hello(attempt) with { Details = new("", clientSees, 0) };
        return _table.Attach(new StubConnection(serverSees), credential: null, who: null, hello, 120);
    }

    /// <summary>Moves the clock until the session ends, in small steps so that the server does not seem to stand still.</summary>
    private double SecondsUntilEnd()
    {
        const double StepSeconds = 0.2;
        for (var steps = 1; steps <= 10_000; steps++)
        {
            _time.Advance(TimeSpan.FromSeconds(StepSeconds));
            if (_table.TakeDue(holdsSomething: _ => true).Count > 0)
            {
                return steps * StepSeconds;
            }
        }

        throw new InvalidOperationException("The session never ends.");
    }

    private sealed class StubConnection(string route) : Connection
    {
        public override IPAddress Address => IPAddress.Loopback;

        public override string Route => route;

        public void End(Ending ending) => NoteEnding(ending);

        public override void Close() => End(Ending.Broken);

        public override void SendAndClose(Message last) => Close();

        public override ValueTask<Message> ReceiveAsync() => throw new NotSupportedException();

        public override void Reply(Message request, Message reply) => throw new NotSupportedException();

        public override void Push(Message message) => throw new NotSupportedException();

        public override Task SendAsync(Message message) => throw new NotSupportedException();

        public override void NoteGreeted() => throw new NotSupportedException();

        public override void NoteHolding(bool holdsSomething) => throw new NotSupportedException();
    }
}
