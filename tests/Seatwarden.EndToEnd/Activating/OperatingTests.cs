using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Seatwarden.EndToEnd;

public sealed class OperatingTests : IDisposable
{
    private readonly RealSite _site = new("", "other COUNT=1");

    public OperatingTests() => TestVendor.Acme.Key.Save(_site.Files["keys"], null);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Under_races_and_kills_no_order_gives_too_much_and_nothing_acknowledged_is_lost(bool onPostgres)
    {
        const int Rounds = 4, Activations = 3;
        var key = (await VendorAsync("api-key", "add", "shop", "--orders", "orders.db")).Trim();
        var place = onPostgres ? Postgres.NewDatabase() : "orders.db";
        if (onPostgres)
        {
            await VendorAsync("move", "--orders", "orders.db", "--to", place);
        }

        string[] addresses = [NewAddress(), NewAddress()];
        var instances = await Task.WhenAll(addresses.Select(address => ServeAsync(address, place)));
        ConcurrentBag<string> sold = [];
        ConcurrentBag<(string Order, string Machine)> granted = [];
        using var done = new CancellationTokenSource();
        var shops = Task.WhenAll(Enumerable.Range(0, 3).Select(_ => Task.Run(SellAndRaceAsync)));
        for (var round = 0; round < Rounds; round++)
        {
            var goal = granted.Count + 20;
            await Wait.Until(() => granted.Count >= goal || shops.IsCompleted);
            instances[round % 2].Kill();
            instances[round % 2] = await ServeAsync(addresses[round % 2], place);
        }

        await done.CancelAsync();
        await shops;

        var stored = JsonNode.Parse(await VendorAsync("order", "list", "--json", "--orders", place)).AsArray().ToDictionary(
            order => (string)order["id"],
            order => order["machines"].AsArray().Select(machine => (string)machine["hostIds"]).ToList());
        Assert.True(granted.Count >= Rounds * 20);
        Assert.All(sold, order => Assert.InRange(stored[order].Count, 0, Activations));
        Assert.All(granted, grant => Assert.Contains(grant.Machine, stored[grant.Order]));

        async Task SellAndRaceAsync()
        {
            for (var turn = 0; turn < 5000 && !done.IsCancellationRequested; turn++)
            {
                if (
                    await PostAsync(
                        turn,
                        "api/v1/orders",
                        new { template = "FEATURE a { }", activations = Activations }) is { } order)
                {
                    sold.Add((string)order["id"]);
                    await Task.WhenAll(
                        Enumerable.Range(1, 2 * Activations).Select(machine => ActivateAsync((string)order["id"], machine)));
                }
            }
        }

        async Task ActivateAsync(string orderId, int machine)
        {
            if (await PostAsync(machine, "portal/api/v1/machine", new { orderId, text = $"LONG={machine}" }) is not null)
            {
                granted.Add((orderId, $"LONG={machine}"));
            }
        }

        async Task<JsonNode> PostAsync(int instance, string path, object body)
        {
            try
            {
                var (status, answer) = await TestShop.HttpAsync($"http://{addresses[instance % 2]}/{path}", key, body);
                return status < 300 ? JsonNode.Parse(answer) : null;
            }
            catch (Exception e) when (e is HttpRequestException or System.Net.Sockets.SocketException)
            {
                return null;
            }
        }
    }

    [Fact]
    public async Task A_renewed_certificate_is_taken_up_and_half_a_renewal_or_SIGHUP_does_no_harm()
    {
        var (address, first) = (NewAddress(), WriteCertificate("c.pem", "c.key"));
        var service = await ServeAsync(address, "orders.db", "--certificate", "c.pem", "--certificate-key", "c.key");

        var second = WriteCertificate("c.pem", "next.key");
        service.Signal("HUP");
        await service.Until("The old certificate stays in use");
        Assert.Equal(first, await ServedAsync());

        File.Move(_site.Files["next.key"], _site.Files["c.key"], overwrite: true);
        File.SetLastWriteTimeUtc(_site.Files["c.key"], DateTime.UtcNow.AddMinutes(1));
        Assert.Equal(second, await ServedAsync());

        async Task<string> ServedAsync() =>
            Regex.Match(
                (await _site.RunAsync("openssl", "s_client", "-connect", address)).Out,
                "(?s)-----BEGIN.*?END .*?-----").Value;
    }

    [Fact]
    public async Task A_ruined_file_shows_in_the_health_and_a_backup_brings_the_service_back()
    {
        var address = NewAddress();
        await VendorAsync("product", "add", "pro", _site.Files.Write("t", "FEATURE solver { }"), "--orders", "orders.db");
        var order = (await VendorAsync("order", "add", "--product", "pro", "--orders", "orders.db")).Trim();
        await ServeAsync(address, "orders.db");
        await VendorAsync("backup", "orders.backup", "--orders", "orders.db");

        await File.WriteAllBytesAsync(_site.Files["orders.db"], RandomNumberGenerator.GetBytes(100_000));
        await Wait.Until(async () => (await TestShop.HttpAsync($"http://{address}/readyz")).Status == 503);
        File.Delete(_site.Files["orders.db"]);
        await VendorAsync("restore", "orders.backup", "--orders", "orders.db");
        await Wait.Until(async () => (await TestShop.HttpAsync($"http://{address}/readyz")).Status == 200);

        Assert.Equal(
            200,
            (await TestShop.HttpAsync($"http://{address}/portal/api/v1/order", body: new { orderId = order })).Status);
    }

    public void Dispose() => _site.Dispose();

    private string NewAddress() => $"{_site.Host}:{Loopback.FreePort(_site.Host)}";

    private string WriteCertificate(string name, string keyName)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var made = new CertificateRequest("CN=shop", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        _site.Files.Write(keyName, key.ExportPkcs8PrivateKeyPem());
        return File.ReadAllText(_site.Files.Write(name, made.ExportCertificatePem()));
    }

    private Task<string> VendorAsync(params string[] arguments) =>
        _site.RunAsync([Proc.Tool("lmxvendor"), .. arguments]).OkAsync();

    private Task<Proc> ServeAsync(string address, string place, params string[] flags) => _site
        .Start([Proc.Tool("lmxvendor"), "serve", "--key", "keys/acme.key", "--orders", place, "--listen", address, .. flags])
        .Until("Ready to serve...");
}
