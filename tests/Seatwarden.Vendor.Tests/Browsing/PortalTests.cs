using System.Text;
using System.Text.Json.Nodes;
using Seatwarden.Admin.Activating;
using Seatwarden.Admin.Reports;
using Seatwarden.Client;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Tests;

public sealed class PortalTests : IAsyncLifetime
{
    private readonly MemoryStream _log = new();
    private TestShop _shop;

    public async ValueTask InitializeAsync() =>
        _shop = await new TestShop(new TestClocks(), Stream.Synchronized(_log)).OpenAsync();

    public async ValueTask DisposeAsync()
    {
        await _shop.DisposeAsync();
        await _log.DisposeAsync();
    }

    [Fact]
    public async Task It_shows_one_order_and_frees_machines_within_the_cap()
    {
        var order = _shop.Sell(new() { Customer = "slow payer", Activations = 2, Deactivations = 1 }, "solver");
        var other = _shop.Sell(new() { AllowDeactivation = true }, "solver");
        await Task.WhenAll(
            _shop.ActivateAsync(order, "LONG=1"),
            _shop.ActivateAsync(order, "LONG=2"),
            _shop.ActivateAsync(other, "LONG=3"));

        var ofOther = await PostAsync("free", order, "LONG=3");
        var first = await PostAsync("free", order, "LONG=1");
        var second = await PostAsync("free", order, "LONG=2");
        var shown = await PostAsync("order", order.ToLowerInvariant());
        var byReference = await PostAsync("order", _shop.View(order).Reference);

        Assert.Contains("no activation for LONG=3", ofOther);
        Assert.Contains("free again", first);
        Assert.Contains("All 1 of its deactivations are used", second);
        Assert.Equal("LONG=2", (string)JsonNode.Parse(shown)["machines"].AsArray().Single()["hostIds"]);
        Assert.DoesNotContain("slow payer", shown);
        Assert.Contains("no such order", byReference);
        await Wait.Until(() => Encoding.UTF8.GetString(_log.ToArray()).Contains("no such order"));
        Assert.DoesNotContain(order[6..], Encoding.UTF8.GetString(_log.ToArray()), StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public async Task A_downloaded_license_can_be_refreshed_and_a_servers_comes_with_its_credential()
    {
        var order = _shop.Sell(new() { CheckInDays = 7 }, "solver COUNT=1");
        await _shop.ActivateAsync(order);

        var files = JsonNode.Parse(await PostAsync("license", order, TestShop.UsualMachine));

        Assert.StartsWith("FEATURE solver", await TestShop.RefreshAsync((string)files["license"]));
        Assert.True(TestVendor.Acme.Public.Certified(ServerCredential.Parse((string)files["credential"], "").Certificate));
    }

    [Fact]
    public async Task A_return_frees_its_own_activation_and_a_license_is_no_request()
    {
        var order = _shop.Sell(new() { AllowDeactivation = true }, "solver");
        var request = OfflineFiles.Request.Write(new(order, "LONG=1"));
        var answer = await PostAsync("machine", order, "Hello,\r\n> " + request.Replace("\n", "\r\n> "));
        var license = (string)JsonNode.Parse(answer)["license"];
        var given = OfflineFiles.Return.Write(new(LicenseOrigin.AllIn(license)[0].Token));
        var other = _shop.Sell(new() { AllowDeactivation = true }, "viewer");
        await PostAsync("license", order, "LONG=1");

        Assert.Contains("That is a license", await PostAsync("machine", other, license));
        Assert.Contains("not of this order", await PostAsync("machine", other, given));
        Assert.Contains("LONG=1 is free again", await PostAsync("machine", order, given));

        await PostAsync("machine", order, request);
        await PostAsync("machine", order, given);
        Assert.Equal(1, _shop.View(order).ActivationsUsed);
    }

    [Fact]
    public async Task Of_the_output_of_hostid_an_order_takes_the_type_that_it_accepts()
    {
        const string Report =
            "# Hostids of ws1.\n#   ETHERNET=0A1B2C3D4E5F   eth0\n#   LONG=7   x; warning: y\n#   HOSTNAME=ws1   name\n"
            + "CLIENT_HOSTID = \"ETHERNET=0A1B2C3D4E5F\"";
        var order = _shop.Sell(new() { HostIdTypes = ["LONG", "HOSTNAME"] }, "solver");

        await Activation.ActivateAsync(new ActivationForm(_shop.Url, order) { HostIds = Report }.ToRequest());

        Assert.Equal([order], new OrderSearch(_shop.Orders).Find(Report).Select(found => found.Id));
        Assert.Equal("HOSTNAME=ws1", _shop.Sales.Release(order, Report), ignoreCase: true);
    }

    [Fact]
    public async Task A_request_that_is_damaged_newer_or_of_another_order_spends_nothing()
    {
        var (order, other) = (_shop.Sell(new(), "solver"), _shop.Sell(new(), "solver"));
        var request = OfflineFiles.Request.Write(new(order, "LONG=1"));
        var at = request.IndexOf("-----\n", StringComparison.Ordinal) + 20;

        Assert.Contains(
            "is damaged",
            await PostAsync("machine", order, request.Remove(at, 1).Insert(at, request[at] == 'A' ? "B" : "A")));
        Assert.Contains("is damaged", await PostAsync("machine", order, request[..at]));
        Assert.Contains("newer", await PostAsync("machine", order, request.Replace("format 1", "format 2")));
        Assert.Contains("another order", await PostAsync("machine", other, request));
        Assert.Equal(0, _shop.View(order).ActivationsUsed + _shop.View(other).ActivationsUsed);
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n> ")]
    [InlineData(" ")]
    public async Task The_whole_output_of_hostid_names_its_machine(string lineBreak)
    {
        var order = _shop.Sell(new(), "solver");
        var report = HostIdReport.Format(TestMachine.Of(), all: true).Replace("\n", lineBreak);

        var answer = JsonNode.Parse(await PostAsync("machine", order, report));

        Assert.Equal($"{TestMachine.Of().LastingId()}", (string)answer["hostIds"]);
        Assert.Equal((string)answer["hostIds"], _shop.Sales.Release(order, report));
        Assert.Contains("cut short", await PostAsync("machine", order, report[..80]));
    }

    private async Task<string> PostAsync(string route, string orderId, string text = "") =>
        (await TestShop.HttpAsync($"{_shop.Url}portal/api/v1/{route}", body: new { orderId, text, url = _shop.Url })).Body;
}
