using System.Net;
using System.Text.Json.Nodes;
using Seatwarden.Client;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Testing;

/// <summary>A customer with a hosted order, and its people's machines.</summary>
internal sealed class HostedFirm(TestShop shop, string order) : IAsyncDisposable
{
    private readonly Scratch _files = new();
    private readonly List<LicenseClient> _clients = [];

    public string Order => order;

    public static HostedFirm Buy(TestShop shop, string feature) => new(shop, shop.Sell(new NewOrder { Hosted = true }, feature));

    public static string MachineOf(string user) => $"ETHERNET=0A1B2C3D{user.Sum(letter => letter):X4}";

    /// <summary>Activates the user's machine, and starts an application on the file that it got.</summary>
    public async Task<LicenseClient> JoinAsync(string user, Func<string, string> edit = null)
    {
        var file = await shop.ActivateAsync(order, MachineOf(user));
        _files.Write($"{user}.lic", edit?.Invoke(file) ?? file);
        return Start(user);
    }

    public LicenseClient Start(string user, string path = null)
    {
        _clients.Add(new(new LicenseClientOptions(TestVendor.Acme.Public)
        {
            LicensePath = path ?? _files[$"{user}.lic"],
            ActivationUrl = shop.Url,
            AllowBorrow = true,
            ConnectionTimeout = Wait.Deadline,
            Proxy = new WebProxy(),
            StoreDirectory = _files[user],
            Time = shop.Orders.Time,
            Machine = TestMachine.Of(user, $"{user}-pc", MachineOf(user)),
            Variables = _ => null,
        }));
        return _clients[^1];
    }

    public async Task<JsonNode> PortalAsync(object remove = null, int? seats = null) =>
        JsonNode.Parse(
            (await TestShop.HttpAsync($"{shop.Url}portal/api/v1/seats", body: new { orderId = order, remove, seats })).Body);

    /// <returns>Such as "ada holding, bo waiting".</returns>
    public async Task<string> ClientsAsync() =>
        string.Join(", ", (await PortalAsync())["clients"].AsArray().Select(client => $"{client["user"]} {client["state"]}"));

    public async Task UntilClients(string expected)
    {
        var seen = "";
        await Wait.Until(async () => (seen = await ClientsAsync()) == expected, () => seen);
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_clients.Select(client => client.DisposeAsync().AsTask()));
        _files.Dispose();
    }
}
