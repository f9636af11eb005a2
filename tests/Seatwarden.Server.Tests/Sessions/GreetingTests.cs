using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

/// <summary>A client sends its first requests behind its Hello, before it can know the answer.</summary>
public sealed class GreetingTests : IAsyncLifetime
{
    private static readonly Message.Checkout Checkout = new(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = 1 };

    private readonly TestSite _site = new("", "solver COUNT=2") { HasStoppedClocks = true };

    public async ValueTask InitializeAsync() => await _site.StartAsync();

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public async Task A_checkout_behind_the_Hello_is_answered_behind_the_Welcome()
    {
        using var client = await SendTogetherAsync(HelloOf(Guid.NewGuid(), attempt: 1), Checkout);

        await ReadAsync<Message.Welcome>(client);
        var granted = await ReadAsync<Message.Granted>(client);

        Assert.Equal(1, granted.Number);
    }

    [Fact]
    public async Task Requests_behind_a_Hello_that_was_overtaken_are_turned_away_and_take_no_seat()
    {
        var session = Guid.NewGuid();
        using var newer = await SendTogetherAsync(HelloOf(session, attempt: 2));
        await ReadAsync<Message.Welcome>(newer);

        using var older = await SendTogetherAsync(HelloOf(session, attempt: 1), Checkout, new Message.Goodbye { Number = 2 });

        foreach (var number in new[] { 0, 1, 2 })
        {
            var answer = await ReadAsync<Message.NotServing>(older);
            Assert.Equal(number, answer.Number);
        }

        Assert.Equal(0, (await _site.FeatureAsync()).Used);

        var onNewer = await newer.AskAsync(Checkout, default);

        Assert.IsType<Message.Granted>(onNewer);
    }

    [Fact]
    public async Task Welcome_and_Pong_tell_how_many_sessions_there_are()
    {
        using var first = await SendTogetherAsync(HelloOf(Guid.NewGuid(), attempt: 1));
        var firstWelcome = await ReadAsync<Message.Welcome>(first);
        using var second = await SendTogetherAsync(HelloOf(Guid.NewGuid(), attempt: 1));
        var secondWelcome = await ReadAsync<Message.Welcome>(second);
        var pong = await first.AskAsync(new Message.Ping(), default);

        Assert.Equal(1, firstWelcome.Sessions);
        Assert.Equal(2, secondWelcome.Sessions);
        Assert.Equal(2, Assert.IsType<Message.Pong>(pong).Sessions);
    }

    /// <summary>Reads the next message, and asserts its type.</summary>
    private static async Task<T> ReadAsync<T>(RequestConnection connection) =>
        Assert.IsType<T>(await connection.AskAsync(null, default));

    private static Message.Hello HelloOf(Guid session, int attempt) => new(session, attempt, "ada", "ws1", "", [], []);

    private async Task<RequestConnection> SendTogetherAsync(params Message[] messages)
    {
        var connection = await RequestConnection.OpenAsync(_site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
        await connection.Stream.WriteAsync(messages.SelectMany(message => MessageCodec.Encode(message)).ToArray());
        return connection;
    }
}
