using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Logins;

namespace Seatwarden.Vendor.Tests;

/// <summary>The wall clock starts on 2030-03-15.</summary>
public sealed class RoleTests : IAsyncLifetime
{
    private readonly TestClocks _clocks = new();
    private TestShop _shop;

    private static Dictionary<string, AccountRole> Table { get; } = new[]
    {
        (AccountRole.Viewer, "get /orders, get /orders/{id}, post /orders/search, get /products, get /events, get /overview"),
        (AccountRole.Viewer, "get /invoices, get /orders/{id}/seats"),
        (AccountRole.Operator, "post /orders, post /orders/{id}/renew, post /orders/{id}/change, post /orders/{id}/disable"),
        (AccountRole.Operator, "post /orders/{id}/enable, post /orders/{id}/release, post /products"),
        (AccountRole.Operator, "post /products/{name}/remove, post /usage, post /orders/{id}/seats/remove"),
        (AccountRole.Admin, "get /settings, post /webhooks, post /webhooks/{number}/remove, post /webhooks/{number}/retry"),
        (AccountRole.Admin, "post /accounts, post /accounts/{name}/remove"),
    }.SelectMany(line => line.Item2.Split(", "), (line, route) => (route, line.Item1)).ToDictionary();

    public async ValueTask InitializeAsync() => _shop = await new TestShop(_clocks).OpenAsync();

    public ValueTask DisposeAsync() => _shop.DisposeAsync();

    [Fact]
    public async Task Every_route_needs_the_role_that_the_table_gives_it()
    {
        AccountRole[] roles = [AccountRole.Viewer, AccountRole.Operator, AccountRole.Admin];
        var tokens = roles.ToDictionary(role => role, role => _shop.AddAccount($"{role}", role));
        var description = JsonNode.Parse((await TestShop.HttpAsync($"{_shop.ApiUrl}/openapi.json")).Body);
        var routes = description["paths"].AsObject()
            .SelectMany(path => path.Value.AsObject(), (path, verb) => $"{verb.Key} {path.Key}");

        Assert.Equal(Table.Keys.Order(), routes.Order());
        foreach (
            var (root, (route, lowest)) in new[] { _shop.ApiUrl, $"{_shop.ConsoleUrl}api/v1" }.SelectMany(
                _ => Table,
                ValueTuple.Create))
        {
            var (url, body) = (root + Regex.Replace(route.Split(' ')[1], "{.*}", "7"), route[0] == 'p' ? new object() : null);
            Assert.True((await TestShop.HttpAsync(url, token: null, body)).Status is 401 or 403, route);
            foreach (var role in roles)
            {
                var (status, _) = await TestShop.HttpAsync(url, tokens[role], body);
                Assert.True(role < lowest ? status == 403 : status is 200 or 400 or 404, $"{route} as {role}: {status}");
            }
        }
    }

    [Fact]
    public async Task A_key_that_only_reads_learns_no_order_id()
    {
        var viewer = _shop.AddAccount("books", AccountRole.Viewer);
        var orders = Enumerable.Range(0, 2).Select(_ => _shop.Sell(new() { Expires = new(2030, 3, 20) }, "solver")).ToList();
        await _shop.ActivateAsync(orders[0]);
        await _shop.ActivateAsync(orders[0], "LONG=2").ErrorAsync();
        string[] paths = ["orders?limit=1", $"orders/{_shop.View(orders[0]).Reference}", "overview", "events"];

        var answers = await Task.WhenAll(
            [.. paths.Select(path => _shop.ApiAsync(viewer, path)), _shop.ApiAsync(viewer, "orders/search", new { text = "" })]);

        Assert.All(answers, answer => Assert.Contains(_shop.View(orders[0]).Reference, answer.ToJsonString()));
        Assert.All(answers, answer => Assert.DoesNotContain(orders[0][6..], answer.ToJsonString()));
    }

    [Fact]
    public async Task A_login_works_at_another_instance_and_ends_with_its_account()
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        http.DefaultRequestHeaders.Add("Origin", _shop.Url.TrimEnd('/'));
        http.DefaultRequestHeaders.ConnectionClose = true;
        var password = _shop.AddAccount("ada", AccountRole.Viewer);
        await http.PostAsJsonAsync($"{_shop.ConsoleUrl}api/v1/login", new { password });

        await _shop.OpenAsync();
        var afterRestart = await http.GetAsync($"{_shop.ConsoleUrl}api/v1/orders");
        var atShopsApi = await http.GetAsync($"{_shop.ApiUrl}/orders");
        new Accounts(_shop.Orders).Remove("ada");
        _shop.AddAccount("ada", AccountRole.Admin);
        var afterRemoval = await http.GetAsync($"{_shop.ConsoleUrl}api/v1/orders");

        Assert.Equal(HttpStatusCode.OK, afterRestart.StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, atShopsApi.StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, afterRemoval.StatusCode);
    }

    [Theory]
    [InlineData("console/")]
    [InlineData("metrics")]
    public async Task A_public_address_has_the_private_parts_only_if_asked(string path)
    {
        var atPrivate = await TestShop.HttpAsync(_shop.Url + path);
        _shop.Options = _shop.Options with { BehindProxy = true };
        await _shop.OpenAsync();
        var atPublic = await TestShop.HttpAsync(_shop.Url + path);
        _shop.Options = _shop.Options with { ConsoleListen = _shop.Options.Listen, ApiListen = _shop.Options.Listen };
        await _shop.OpenAsync();
        var asked = await TestShop.HttpAsync(_shop.Url + path);

        Assert.Equal((200, 404, 200), (atPrivate.Status, atPublic.Status, asked.Status));
    }
}
