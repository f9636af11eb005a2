using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.ShopApi;

namespace Seatwarden.Vendor.Tests;

public sealed class ApiTests : IAsyncLifetime
{
    private const string Solver = """{"template": "FEATURE solver { }"}""";

    private readonly TestShop _shop = new(new TestClocks());
    private readonly HttpClient _http = new(new HttpClientHandler { UseProxy = false });
    private string _key;

    public async ValueTask InitializeAsync()
    {
        _key = _shop.AddAccount("shop", AccountRole.Operator);
        _http.DefaultRequestHeaders.Authorization = new("Bearer", _key);
        await _shop.OpenAsync();
    }

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        return _shop.DisposeAsync();
    }

    [Fact]
    public async Task A_client_generated_from_the_description_runs_an_order_from_sale_to_cancellation()
    {
        var run = await GeneratedClient.CompileAsync(await _http.GetStringAsync(_shop.ApiUrl + "/openapi.json"), """
            var sale = new NewOrder { Template = "FEATURE solver { }", Customer = "Zoë <&>", CheckInDays = 7, Days = 30 };
            var order = await api.CreateOrderAsync("sale-1", sale);
            var again = await api.CreateOrderAsync("sale-1", sale);
            await api.CreateOrderAsync(null, new NewOrder { Template = "FEATURE viewer { }" });
            await activate(order.Id);
            await api.RenewOrderAsync(order.Id, null, new Renewal { Expires = DateTimeOffset.Parse("2031-01-31") });
            await api.ChangeOrderAsync(order.Id, null, new OrderChange { Activations = 2 });
            await api.ReleaseMachineAsync(order.Id, null, new Release());
            await api.EnableOrderAsync(order.Id, null);
            await api.DisableOrderAsync(order.Id, null);
            var found = (await api.FindOrdersAsync("zoë <&>", null, null)).Orders.Single();
            var shown = await api.GetOrderAsync(found.Id);
            var missing = api.GetOrderAsync("NONE");
            await Task.WhenAny(missing);
            var problem = ((ApiException<Problem>)missing.Exception.InnerException).Result;
            return new[]
            {
                $"same order: {again.Id == order.Id}",
                $"state: {shown.State}",
                $"expires: {shown.Expires:yyyy-MM-dd}",
                $"activations: {shown.ActivationsUsed}/{shown.Activations}",
                $"machine ends: {shown.Machines.Single().End:yyyy-MM-dd}",
                $"last actor: {shown.History.Last().Actor}",
                $"status of a missing order: {problem.Status}",
                $"undescribed fields: {shown.AdditionalProperties.Count}",
            };
            """);

        var summary = await run(_http, _shop.ApiUrl, order => _shop.ActivateAsync(order));

        string[] expected =
        [
            "same order: True",
            "state: Disabled",
            "expires: 2031-01-31",
            "activations: 0/2",
            "machine ends: 2030-03-22",
            "last actor: API key shop",
            "status of a missing order: 404",
            "undescribed fields: 0",
        ];
        Assert.Equal(expected, summary);
    }

    [Fact]
    public async Task The_description_has_no_tags_and_allows_null_only_where_an_order_can_have_it()
    {
        var description = JsonNode.Parse(await _http.GetStringAsync(_shop.ApiUrl + "/openapi.json"));

        var fields = description["components"]["schemas"]["Order"]["properties"].AsObject();
        var nullable = fields.Where(field => field.Value["nullable"] is not null).Select(field => field.Key);
        Assert.Equal(["product", "expires", "ends", "days", "checkInDays", "deactivations"], nullable);
        Assert.Null(description["paths"]["/orders"]["get"]["tags"]);
    }

    [Fact]
    public async Task A_body_is_json_whatever_curl_calls_it_and_may_be_left_out()
    {
        var asCurlSendsIt = new StringContent(Solver, Encoding.UTF8, "application/x-www-form-urlencoded");
        using var created = await _http.PostAsync($"{_shop.ApiUrl}/orders", asCurlSendsIt);
        var order = JsonNode.Parse(await created.Content.ReadAsStringAsync());

        using var disabled = await _http.PostAsync($"{_shop.ApiUrl}/orders/{order["id"]}/disable", content: null);

        Assert.Equal(HttpStatusCode.Created, created.StatusCode);
        Assert.Equal("2030-03-15T12:00:00Z".Length, ((string)order["history"][0]["time"]).Length);
        Assert.Equal(HttpStatusCode.OK, disabled.StatusCode);
    }

    [Theory]
    [InlineData("orders/{0}", "{}", HttpStatusCode.NotFound)]
    [InlineData("orders/{0}/cancel", "{}", HttpStatusCode.NotFound)]
    [InlineData("orders/NONE/enable", "{}", HttpStatusCode.NotFound)]
    [InlineData("orders/{0}/disable", """{"reason": "unpaid"}""", HttpStatusCode.BadRequest)]
    [InlineData("orders/{0}/renew", "{}", HttpStatusCode.BadRequest)]
    [InlineData("orders/{0}/change", """{"Activations": 2}""", HttpStatusCode.BadRequest)]
    [InlineData("orders/{0}/change", """{"activations": "2"}""", HttpStatusCode.BadRequest)]
    public async Task A_wrong_route_or_field_is_a_problem_with_three_fields(string route, string body, HttpStatusCode expected)
    {
        var id = _shop.Sell(new(), "solver");

        var (status, answer) = await PostAsync(route.Replace("{0}", id), body);

        Assert.Equal(expected, status);
        Assert.Equal(["status", "title", "detail"], JsonNode.Parse(answer).AsObject().Select(field => field.Key));
    }

    [Fact]
    public async Task A_doubled_slash_does_no_harm_and_a_missing_field_is_named()
    {
        var id = _shop.Sell(new(), "solver");

        var (status, answer) = await PostAsync($"/orders/{id}/renew", "{}");

        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.Contains("expires", answer);
        Assert.DoesNotContain("Seatwarden", answer);
    }

    [Fact]
    public async Task It_needs_a_key_of_which_only_the_hash_is_stored()
    {
        Assert.DoesNotContain(_key[4..], File.ReadAllText(_shop.BackUp()), StringComparison.OrdinalIgnoreCase);
        Assert.Equal(HttpStatusCode.Created, (await PostAsync("orders", Solver)).Status);

        new Accounts(_shop.Orders).Remove("shop");
        var withRemovedKey = await PostAsync("orders", Solver);
        _http.DefaultRequestHeaders.Authorization = null;
        using var withoutKey = await _http.GetAsync(_shop.ApiUrl + "/orders");

        Assert.Equal(HttpStatusCode.Unauthorized, withRemovedKey.Status);
        Assert.Equal(HttpStatusCode.Unauthorized, withoutKey.StatusCode);
        Assert.Single(_shop.Orders.All());
    }

    [Fact]
    public async Task Repeats_of_one_request_make_one_order_even_side_by_side_and_after_a_restart()
    {
        var answers = await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => PostAsync("orders", Solver, "cart-7")));
        await _shop.OpenAsync();
        var afterRestart = await PostAsync("orders", Solver, "cart-7");
        var withOtherBody = await PostAsync("orders", Solver.Replace("solver", "viewer"), "cart-7");

        Assert.Single(answers.Append(afterRestart).Distinct());
        Assert.Equal(HttpStatusCode.UnprocessableEntity, withOtherBody.Status);
        Assert.Single(_shop.Orders.All());
    }

    [Fact]
    public async Task Pages_have_each_order_once_while_new_ones_come()
    {
        var sold = Enumerable.Range(0, 5).Select(_ => _shop.Sell(new(), "solver")).ToList();
        var first = JsonNode.Parse(await _http.GetStringAsync($"{_shop.ApiUrl}/orders?limit=3"));
        sold.Add(_shop.Sell(new(), "solver"));

        var second = JsonNode.Parse(await _http.GetStringAsync($"{_shop.ApiUrl}/orders?limit=3&after={first["next"]}"));

        var listed = first["orders"].AsArray().Concat(second["orders"].AsArray());
        Assert.Equal(sold, listed.Select(order => (string)order["id"]));
        Assert.Null(second["next"]);

        using var misspelt = await _http.GetAsync($"{_shop.ApiUrl}/orders?costumer=a");

        Assert.Equal(HttpStatusCode.BadRequest, misspelt.StatusCode);
    }

    [Theory]
    [InlineData("{", "does not fit")]
    [InlineData("null", "does not fit")]
    [InlineData("{}", "needs a template")]
    [InlineData("""{"template": "FEATURE a { }", "expiry": "2031-01-01"}""", "expiry")]
    [InlineData("""{"template": "FEATURE a { }", "expires": "soon"}""", "$.expires")]
    [InlineData("""{"template": "FEATURE a { }", "activations": 0}""", "from 1 to")]
    [InlineData("""{"template": "FEATURE a { }", "checkInDays": -1}""", "from 1 to")]
    [InlineData("""{"template": "FEATURE a { }", "hostIdTypes": [null]}""", "hostid type")]
    [InlineData("""{"template": "FEATURE a { VENDOR = OTHER }"}""", "but the key is ACME")]
    [InlineData("""{"template": "FEATURE a { COUNT = many }"}""", "template:1")]
    public async Task A_mistake_is_named_and_changes_nothing(string body, string words)
    {
        var (status, answer) = await PostAsync("orders", body);

        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.Contains(words, (string)JsonNode.Parse(answer)["detail"]);
        Assert.Empty(_shop.Orders.All());
    }

    [Fact]
    public async Task On_an_address_of_its_own_it_is_not_on_the_public_one()
    {
        _shop.Options = _shop.Options with { ApiListen = new(_shop.Options.Listen.Address, 0) };
        await _shop.OpenAsync();

        Assert.Equal(HttpStatusCode.OK, (await _http.GetAsync(_shop.ApiUrl + "/orders")).StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, (await _http.GetAsync(_shop.Url + "api/v1/orders")).StatusCode);
    }

    private async Task<(HttpStatusCode Status, string Body)> PostAsync(string path, string json, string idempotencyKey = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, $"{_shop.ApiUrl}/{path}");
        request.Content = new StringContent(json, Encoding.UTF8, "application/json");
        request.Headers.ConnectionClose = true;
        if (idempotencyKey is not null)
        {
            request.Headers.Add(Idempotency.Header, idempotencyKey);
        }

        using var response = await _http.SendAsync(request);
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }
}
