using System.Net;
using Seatwarden.Client;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Distribution;
using Seatwarden.Vendor.Orders;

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
    {
        var address = Loopback.NewAddress();
        Options = new(new IPEndPoint(IPAddress.Parse(address), Loopback.FreePort(address))) { Time = time };
        Orders = new OrderDatabase(DatabasePath, create: true, time);
        _log = new ServiceLog(log ?? Stream.Null, time);
    }

    public DistributionOptions Options { get; set; }

    public SigningKey Key { get; set; } = TestVendor.Acme.Key;

    public string DatabasePath => _files["orders.db"];

    public OrderDatabase Orders { get; }

    public Sales Sales => new(Orders, "sam");

    public string Url { get; private set; }

    public string ApiUrl { get; private set; }

    public async Task<TestShop> OpenAsync()
    {
        await CloseAsync();
        _host = new DistributionHost(Options, Orders, Key, _log);
        (Url, ApiUrl) = await _host.StartAsync();
        return this;
    }

    public ValueTask CloseAsync() => Interlocked.Exchange(ref _host, null)?.DisposeAsync() ?? default;

    public string Sell(NewOrder terms, params string[] features) =>
        Sales.Add(terms with { Template = TestVendor.TemplateOf(features) }).Id;

    public OrderView View(string order) => Orders.InTransaction(() => new OrderView(Orders, Orders.Find(order)));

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
}
