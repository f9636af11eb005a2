using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Seatwarden.Client;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Testing;

/// <summary>A vendor's service inside the test's process, on a clock that the test hands in.</summary>
internal sealed class TestShop : IAsyncDisposable
{
    /// <summary>The card of every <see cref="TestMachine"/>.</summary>
    public const string UsualMachine = "ETHERNET=0A1B2C3D4E5F";

    private readonly Scratch _files = new();
    private readonly ServiceLog _log;
    private DistributionHost _host;

    // Renewals in the background follow the environment, and must stay on loopback.
    static TestShop() => Environment.SetEnvironmentVariable("no_proxy", "*");

    public TestShop(TimeProvider time, Stream log = null)
        : this(time, log, place: null)
    {
    }

    /// <summary>Another instance on the same database.</summary>
    public TestShop(TestShop first)
        : this(first.Orders.Time, log: null, first.Place)
    {
    }

    private TestShop(TimeProvider time, Stream log, string place)
    {
        var address = Loopback.NewAddress();
        Options = new(new IPEndPoint(IPAddress.Parse(address), Loopback.FreePort(address)));
        Orders = place is null ? NewDatabase(time) : new(Place = place, create: false, time);
        _log = new ServiceLog(log ?? Stream.Null, time);
    }

    public DistributionOptions Options { get; set; }

    public SigningKey Key { get; set; } = TestVendor.Acme.Key;

    public SigningKey[] OldKeys { get; set; } = [];

    /// <summary>A file, or with SEATWARDEN_TEST_DATABASE=postgres a URL, so that the same tests run on both engines.</summary>
    public string Place { get; private set; }

    public OrderDatabase Orders { get; private set; }

    public Sales Sales => new(Orders, "sam");

    public string Url { get; private set; }

    public string ApiUrl { get; private set; }

    public string ConsoleUrl { get; private set; }

    public async Task<TestShop> OpenAsync()
    {
        await CloseAsync();
        _host = new DistributionHost(Options, Orders, new([Key, .. OldKeys]), _log);
        (Url, ApiUrl, ConsoleUrl) = await _host.StartAsync();
        return this;
    }

    public ValueTask CloseAsync() => Interlocked.Exchange(ref _host, null)?.DisposeAsync() ?? default;

    public string Sell(NewOrder terms, params string[] features) =>
        Sales.Add(terms with { Template = TestVendor.TemplateOf(features) }).Id;

    public OrderView View(string order) => OrderView.Of(Orders, Orders.Find(order));

    public string AddAccount(string name, AccountRole role) => new Accounts(Orders, "sam").Add(name, role);

    public string BackUp()
    {
        var path = _files[$"{Guid.NewGuid()}.backup"];
        DatabaseCopies.BackUp(Place, path, Orders.Time);
        return path;
    }

    /// <summary>Opens again on a new database that is filled from the backup.</summary>
    public async Task RestoreAsync(string path)
    {
        await CloseAsync();
        Orders.Dispose();
        Orders = NewDatabase(Orders.Time);
        DatabaseCopies.Restore(path, Orders);
        await OpenAsync();
    }

    /// <summary>Asks as a script would. A body makes it a POST, and is sent as JSON unless it is the bytes of a file.</summary>
    public static async Task<(int Status, string Body)> HttpAsync(string url, string token = null, object body = null)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false, AllowAutoRedirect = false });
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, url);
        request.Content = body is null ? null : new ByteArrayContent(body as byte[] ?? JsonSerializer.SerializeToUtf8Bytes(body));
        request.Headers.Authorization = token is null ? null : new("Bearer", token);
        using var response = await http.SendAsync(request);
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    /// <summary>Makes a request of the API that has to work.</summary>
    public async Task<JsonNode> ApiAsync(string token, string path, object body = null) =>
        await HttpAsync($"{ApiUrl}/{path}", token, body) is var (status, text) && status < 300
            ? JsonNode.Parse(text)
            : throw new InvalidOperationException(text);

    public ActivationRequest Request(string order, string ids = UsualMachine) =>
        new(Url, order) { HostIds = HostId.ParseList(ids), Proxy = new WebProxy(), Timeout = Wait.Deadline };

    public Task<string> ActivateAsync(string order, string ids = UsualMachine) => Activation.ActivateAsync(Request(order, ids));

    public static Task<string> RefreshAsync(string license) =>
        Activation.RefreshAsync(license, new() { Proxy = new WebProxy(), Timeout = Wait.Deadline });

    public async ValueTask DisposeAsync()
    {
        await CloseAsync();
        _log.Dispose();
        Orders.Dispose();
        _files.Dispose();
    }

    private OrderDatabase NewDatabase(TimeProvider time)
    {
        var isPostgres = Environment.GetEnvironmentVariable("SEATWARDEN_TEST_DATABASE") == "postgres";
        Place = isPostgres ? Postgres.NewDatabase() : _files[$"{Guid.NewGuid()}.db"];
        return new(Place, create: true, time);
    }
}

internal static class OrderListing
{
    public static List<Order> All(this OrderDatabase database) => database.Page(customer: null, after: 0, int.MaxValue);
}
