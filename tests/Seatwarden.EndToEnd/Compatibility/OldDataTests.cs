using System.Text.Json.Nodes;
using Seatwarden.Admin.Services;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.EndToEnd;

/// <summary>Release 1.0's programs write each stored format, and today's read it. HAL state is in <see cref="UpgradeTests"/>.</summary>
public sealed class OldDataTests : IDisposable
{
    private const string Config = "WEB_LISTEN = 0\nUSAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED";

    private readonly RealSite _site = new(Config, "solver COUNT=4 BORROW=48 GRACE=4", "viewer COUNT=2 HOLD=60 USERBASED=1")
    {
        ServerRelease = Release.Old,
        ClientRelease = Release.Old,
    };

    private Scratch Files => _site.Files;

    [Fact]
    public async Task Keys_licenses_and_a_kit_sign_verify_and_serve()
    {
        var everyTerm = LicenseDocument.Load(Repository.PathOf("tests/Seatwarden.EndToEnd/Project/Samples/format-1/every-term.txt"));
        Files.Write("every-term", string.Concat(everyTerm.Features.Select(feature => feature.Terms.With("VENDOR", "BOLT").Format())));
        Files.Write("solver", TestVendor.TemplateOf("solver COUNT=1 SHARE=VIRTUAL"));
        await VendorAsync(Release.Old, "init", "BOLT", "--dir", "keys");
        await VendorAsync(Release.Old, "issue", "every-term", "--key", "keys/bolt.key", "--out", "every-term.txt");
        await VendorAsync(Release.Old, "issue", "solver", "--key", "keys/bolt.key", "--out", "kit/bolt.lic");
        await VendorAsync(Release.Old, "server-kit", "--key", "keys/bolt.key", "--out", "kit");

        string[] inspect = ["inspect", "every-term.txt", "--vendor-key", "keys/bolt.pub", "--json"];
        AssertHasAllOf(await VendorAsync(Release.Old, inspect), await VendorAsync(Release.Current, inspect));
        await VendorAsync(Release.Current, "issue", "every-term", "--key", "keys/bolt.key", "--out", "every-term.txt");
        // Its exit code says whether the old program takes the new signature.
        await VendorAsync(Release.Old, inspect);

        File.AppendAllText(Files["kit/lmx-serv.cfg"], $"TCP_BIND_ADDRESS = {_site.Host}");
        await _site.Start(Proc.Tool("lmx-serv"), "-config", "kit/lmx-serv.cfg", "-port", $"{_site.Port}").Until("Ready to serve...");
        Assert.StartsWith("Solving with a Network license", (await _site.RunAsync(Proc.Solver, "keys/bolt.pub")).Ok);
    }

    [Fact]
    public async Task The_client_store_has_its_borrow_grace_and_trial()
    {
        await _site.StartAsync();
        _ = (await _site.RunAsync("LMX_LICENSE_PATH=", Release.OldFile("solver/solver"), "acme.pub")).Ok;
        _ = (await _site.TryAsync()).Ok;
        _ = (await _site.TryAsync("--borrow", "24")).Ok;
        string[] store = ["-licstatjson", "-borrow", "-grace", "-trial"];
        var written = (await _site.UtilAsync(store)).Ok;

        _site.ClientRelease = Release.Current;
        AssertHasAllOf(written, (await _site.UtilAsync(store)).Ok);
        Assert.Equal("HELD borrow\n", (await _site.TryAsync()).Ok);
        _ = (await _site.RunAsync(_site.Lmxrun("--return"))).Ok;
        await _site.StopAsync("KILL");
        Assert.Equal("HELD grace\n", (await _site.TryAsync()).Ok);
        Assert.Contains("with 3 more use(s)", (await _site.RunAsync("LMX_LICENSE_PATH=", Proc.Solver, "acme.pub")).Ok);
    }

    [Fact]
    public async Task The_journal_has_every_seat_borrow_hold_and_waiter()
    {
        await _site.StartAsync();
        await _site.Client(_site.Options("ada", variables: "LMX_PROJECT=wing")).CheckoutAsync("solver", new() { Count = 3 });
        await _site.Client(_site.Options("bo")).BorrowAsync("solver", 24);
        _ = _site.Client(_site.Options("cy")).CheckoutAsync("solver", new() { Queue = true });
        _site.Client(_site.Options("di")).Checkout("viewer").Dispose();
        _site.Client(_site.Options("ed")).Checkout("viewer").Dispose();
        await _site.UntilQueued(1);
        var written = await FeaturesAsync();
        await UpgradeServerAsync();

        AssertHasAllOf(written, await FeaturesAsync());

        async Task<string> FeaturesAsync() =>
            JsonNode.Parse((await _site.UtilAsync("-licstatjson")).Ok)["network"]["server"]["features"].ToJsonString();
    }

    [Fact]
    public async Task The_history_has_its_peak()
    {
        await _site.StartAsync();
        _ = (await _site.TryAsync("--count", "3")).Ok;
        await UpgradeServerAsync();

        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var chart = await http.GetStringAsync(await _site.DashboardAsync() + "api/v1/history?feature=ACME/solver&range=day");
        Assert.Contains("\"used\":3", chart);
    }

    [Fact]
    public async Task A_usage_database_verifies_and_its_chain_is_carried_on()
    {
        await _site.StartAsync();
        var holder = await _site.HoldAsync("--count", "3");
        var heldAt = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        await Wait.Until(() => DateTimeOffset.UtcNow.ToUnixTimeSeconds() > heldAt);
        _ = (await holder.FinishAsync()).Ok;
        await _site.StopAsync("TERM");
        File.Copy(Files["usage.db"], Files["old.db"]);

        string[] bill = ["bill", "old.db", "--vendor-key", "acme.pub", "--json"];
        Assert.Equal(await RowsAsync(Release.Old, "old.db"), await RowsAsync(Release.Current, "old.db"));
        var oldBill = await VendorAsync(Release.Old, bill);
        Assert.True((double)JsonNode.Parse(oldBill)["lines"][0]["seatHours"] > 0);
        AssertHasAllOf(oldBill, await VendorAsync(Release.Current, bill));

        // From the chain's head alone, as after the file was handed over.
        File.Delete(Files["usage.db"]);
        _site.ServerRelease = Release.Current;
        await _site.StartAsync();
        _ = (await _site.TryAsync()).Ok;
        await _site.StopAsync("TERM");
        var both = JsonNode.Parse(await VendorAsync(Release.Current, [.. bill, "usage.db"]));
        Assert.Equal(2, both["lines"].AsArray().Sum(line => (int)line["checkouts"]));
        Assert.StartsWith("old.db has rows from release 1.0.", (string)both["notes"].AsArray().Single());
        Assert.NotEmpty(await RowsAsync(Release.Old, "usage.db"));
    }

    [Fact]
    public async Task A_usage_database_is_added_to()
    {
        foreach (var release in new[] { Release.Old, Release.Current })
        {
            _site.ServerRelease = release;
            await _site.StartAsync();
            _ = (await _site.TryAsync()).Ok;
            await _site.StopAsync("TERM");
        }

        Assert.Equal(2, (await RowsAsync(Release.Current, "usage.db")).Count(row => row.Contains("Action: CHECKOUT")));
    }

    [Fact]
    public async Task Orders_keep_their_terms_and_activations()
    {
        var shop = await new Shop(_site) { Release = Release.Old }.OpenAsync();
        var order = await shop.SellAsync("solver", "--days", "30", "--allow-deactivation");
        _ = (await ActivateAsync(Release.Current, "LONG=1", "first.lic")).Ok;
        var written = await shop.OrderAsync("show", order);
        shop.Service.Kill();

        shop.Release = Release.Current;
        await shop.OpenAsync();
        Assert.Empty(LinesOf(written).Except(LinesOf(await shop.OrderAsync("show", order))));
        _ = (await ActivateAsync(Release.Old, "LONG=1", "again.lic")).Ok;
        Assert.Equal(Files.Read("first.lic"), Files.Read("again.lic"));
        Assert.Contains("All 1 of its activations are used", (await ActivateAsync(Release.Old, "LONG=2", "other.lic")).Error);

        Task<Ran> ActivateAsync(Release client, string hostId, string file) =>
            _site.RunAsync(client.Tool("lmxendutil"), "-activate", "-orderid", order, "-url", shop.Url, "-hostid", hostId, "-output", file);

        static string[] LinesOf(string text) => text.Split('\n');
    }

    [Fact]
    public void The_configuration_tools_list_has_its_server()
    {
        // Only the window writes this file, so the old library is called as the window calls it.
        var admin = new OldLibraries()["Seatwarden.Admin"];
        var program = Release.Old.Tool("lmx-serv");
        var service = New("ServiceDefinition", "acme", program, _site.ConfigFile, new[] { Files["acme.lic"] }, Files["my.log"], 7000);
        var list = New("ServerRoster", Files.Root, null);
        list.GetType().GetMethod("Add").Invoke(list, [New("ManagedServer", service, false)]);

        var read = Assert.Single(new ManagedServers(Files.Root, null).Read());
        Assert.Equal(("acme", program, false), (read.Service.Name, read.Service.Program, read.IsSystemService));
        Assert.Equal(["-config", _site.ConfigFile, "-licpath", Files["acme.lic"], "-logfile", Files["my.log"], "-port", "7000"], read.Service.Arguments());

        object New(string type, params object[] arguments) => admin.GetType($"Seatwarden.Admin.{type}").GetConstructors().Single().Invoke(arguments);
    }

    public void Dispose() => _site.Dispose();

    /// <summary>A later release may add fields to its JSON, and must give every old one its old value.</summary>
    private static void AssertHasAllOf(string oldJson, string newJson)
    {
        var written = Leaves(JsonNode.Parse(oldJson)).ToList();

        Assert.NotEmpty(written);
        Assert.Empty(written.Except(Leaves(JsonNode.Parse(newJson))));

        static IEnumerable<string> Leaves(JsonNode node) => node switch
        {
            JsonObject fields => fields.SelectMany(field => Leaves(field.Value)),
            JsonArray items => items.SelectMany(Leaves),
            null => [],
            _ => [$"{node.GetPath()} = {WithoutFractions(node)}"],
        };

        // The journal keeps times to the millisecond, and a running server to the tick.
        static string WithoutFractions(JsonNode value) =>
            value.AsValue().TryGetValue(out DateTimeOffset time) ? time.ToSecond() : value.ToJsonString();
    }

    private async Task UpgradeServerAsync()
    {
        await _site.StopAsync("TERM");
        // Or the old server's lines could be taken for the new one's.
        File.Delete(Files["server.log"]);
        _site.ServerRelease = Release.Current;
        await _site.StartAsync();
    }

    private async Task<string> VendorAsync(Release release, params string[] arguments) =>
        (await _site.RunAsync(["LMX_KEY_PASSPHRASE=sesame", release.Tool("lmxvendor"), .. arguments])).Ok;

    private async Task<string[]> RowsAsync(Release release, string file)
    {
        var read = await _site.RunAsync(release.Tool("lmxendutil"), "-readusagedb", file, "-vendorkey", "acme.pub");
        return [.. read.Ok.Split('\n').Where(line => line.StartsWith("Timestamp: ", StringComparison.Ordinal))];
    }
}
