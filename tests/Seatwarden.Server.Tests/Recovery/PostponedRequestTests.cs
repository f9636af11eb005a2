using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

public class PostponedRequestTests
{
    [Fact]
    public async Task A_postponed_checkout_whose_client_has_reconnected_meanwhile_counts_as_no_refusal()
    {
        await using var site = await new TestSite("", "solver COUNT=1") { HasStoppedClocks = true }.StartAsync();
        await (await site.Client().CheckoutAsync("solver")).DisposeAsync();
        await site.StopAsync();
        site.Clocks.Pass(hours: 1);
        await site.StartAsync();

        var hello = new Message.Hello(Guid.NewGuid(), Attempt: 1, "ada", "ws1", "", [], []);
        var checkout = new Message.Checkout(new("solver", default, 1, "", []), CheckoutMode.Now) { Number = 1 };
        using var first = await GreetAsync(hello);
        await first.Stream.WriteAsync(MessageCodec.Encode(checkout));
        await first.AskAsync(new Message.Idle(Seat: 9, Seconds: null) { Number = 2 }, default);
        using var second = await GreetAsync(hello with { Attempt = 2 });

        site.Clocks.Pass(hours: 5 / 3600.0);
        await Wait.Until(async () => (await site.StatusAsync()).Recovery is null);
        var answer = await second.AskAsync(checkout with { Number = 3 }, default);

        Assert.IsType<Message.Granted>(answer);
        Assert.Equal(0, (await site.FeatureAsync()).Denied);

        async Task<RequestConnection> GreetAsync(Message.Hello greeting)
        {
            var connection = await RequestConnection.OpenAsync(site.Address, TestVendor.Acme.Public, Wait.Deadline, default);
            await connection.AskAsync(greeting, default);
            return connection;
        }
    }
}
