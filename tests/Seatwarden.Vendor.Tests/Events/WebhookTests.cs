using System.Text.Json.Nodes;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Tests;

public sealed class WebhookTests : IAsyncLifetime
{
    // The specification's library compares a call's time with the real clock.
    private readonly TestClocks _clocks = new(DateTimeOffset.UtcNow.ToString("O"));
    private readonly WebhookReceiver _receiver = new();
    private TestShop _shop;
    private string _secret;

    private Webhooks Webhooks => new(_shop.Orders, "sam");

    public ValueTask InitializeAsync()
    {
        _shop = new TestShop(_clocks);
        _secret = Webhooks.Add(_receiver.Url, allowsPlainHttp: false);
        return default;
    }

    public async ValueTask DisposeAsync()
    {
        await _shop.DisposeAsync();
        _receiver.Dispose();
    }

    [Fact]
    public async Task Each_event_of_an_order_arrives_once_and_verifies()
    {
        const string Customer = "Zoë \"</script>\"\n=1+1";
        var order = _shop.Sell(new() { Customer = Customer, Expires = _shop.Orders.Today.AddDays(3) }, "solver");
        await _shop.OpenAsync();
        await Wait.Until(() => _receiver.Calls.Count == 1);
        await _shop.ActivateAsync(order);
        await _shop.ActivateAsync(order, "LONG=2").ErrorAsync();
        _shop.Sales.Release(order, hostIds: null);
        _shop.Sales.Renew(order, _shop.Orders.Today.AddDays(40));
        await Wait.Until(() => _receiver.Calls.Count == 5);
        Assert.All(_receiver.Calls, call => new StandardWebhooks.StandardWebhook(_secret).Verify(call.Body, call.Headers));

        _clocks.Pass(days: 42);
        await Wait.Until(() => _receiver.Calls.Count == 6);

        Assert.Equal(
            ["order.ending_soon", "machine.activated", "machine.refused", "machine.released", "order.renewed", "order.ended"],
            _receiver.Calls.Select(call => call.Type));
        Assert.All(_receiver.Calls, call => Assert.Equal(Customer, (string)JsonNode.Parse(call.Body)["data"]["customer"]));
        Assert.All(_receiver.Calls, call => Assert.DoesNotContain(order, call.Body));
    }

    [Fact]
    public async Task A_delivery_is_tried_for_days_under_one_id_and_can_then_be_sent_again()
    {
        _receiver.FailuresToCome = int.MaxValue;
        _shop.Sales.Renew(_shop.Sell(new(), "solver"), new(2099, 1, 1));

        var hours = 0;
        for (; hours < 200 && Webhooks.All()[0].Failed == 0; hours++)
        {
            await SendAsync();
            _clocks.Pass(hours: 1);
        }

        Assert.InRange(hours, 4 * 24, 6 * 24);
        Assert.Equal("it answered 503.", Webhooks.All()[0].Latest.Single().Failure);
        _receiver.FailuresToCome = 0;
        Webhooks.Retry(1);
        await SendAsync();
        Assert.Null(Webhooks.All()[0].Latest.Single().Failure);
        Assert.Single(_receiver.Calls.Select(call => call.Headers["webhook-id"]).Distinct());
    }

    [Fact]
    public async Task Two_instances_send_each_event_once_and_a_change_that_failed_sends_none()
    {
        var order = _shop.Sell(new(), "solver");
        Enumerable.Range(2090, 10).ToList().ForEach(year => _shop.Sales.Renew(order, new(year, 1, 1)));
        Assert.Throws<IOException>(() => _shop.Orders.InTransaction(() =>
        {
            _shop.Sales.Renew(order, new(2200, 1, 1));
            throw new IOException();
        }));
        using var second = new OrderDatabase(_shop.Place, create: false, _clocks);

        await Task.WhenAll(SendAsync(), new WebhookSender(second).Start(default));

        Assert.Equal(10, _receiver.Calls.Count);
        Assert.Equal(10, _receiver.Calls.DistinctBy(call => call.Body).Count());
    }

    [Fact]
    public async Task The_feed_has_each_event_once_even_across_a_restore()
    {
        var key = (await _shop.OpenAsync()).AddAccount("books", AccountRole.Viewer);
        var backup = _shop.BackUp();
        _shop.Sell(new(), "solver");
        var first = await _shop.ApiAsync(key, "events?limit=2");
        var second = await _shop.ApiAsync(key, $"events?after={first["next"]}");
        var none = await _shop.ApiAsync(key, $"events?after={second["next"]}");
        await _shop.RestoreAsync(backup);
        _shop.Sell(new(), "solver");
        var later = await _shop.ApiAsync(key, $"events?after={none["next"]}");

        Assert.Equal(
            ["webhook.added account.added", "order.created", "", "order.created"],
            new[] { first, second, none, later }.Select(page =>
                string.Join(' ', page["events"].AsArray().Select(one => one["type"]))));
    }

    [Fact]
    public void A_removed_webhooks_number_is_not_used_again()
    {
        Webhooks.Remove(1);
        Webhooks.Add(_receiver.Url, allowsPlainHttp: false);

        Assert.Equal(2, Webhooks.All().Single().Number);
    }

    [Theory]
    [InlineData("http://shop.example.com/hook", "unencrypted")]
    [InlineData("file:///etc/passwd", "starts with https://")]
    [InlineData("shop.example.com", "starts with https://")]
    [InlineData("https://ada:secret@shop.example.com/", "sends no password")]
    public void An_unsafe_target_is_refused(string url, string words) =>
        Assert.Contains(words, Assert.Throws<LicensingException>(() => Webhooks.Add(url, allowsPlainHttp: false)).Message);

    private Task SendAsync() => new WebhookSender(_shop.Orders).Start(default);
}
