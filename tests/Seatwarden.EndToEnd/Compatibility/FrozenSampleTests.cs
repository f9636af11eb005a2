using System.Text.Json.Nodes;
using Seatwarden.Client;
using Seatwarden.Client.Activating;
using Seatwarden.Client.Subscribing;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Activating;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Events;
using Seatwarden.Vendor.Invoicing;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.EndToEnd;

/// <summary>
/// Today's programs read the keys, licenses, client stores, usage and orders that earlier ones wrote. Samples/README.md says what
/// those hold. The servers' states and backups are in <see cref="FrozenStateTests"/>.
/// </summary>
public sealed class FrozenSampleTests : IDisposable
{
    private const string Samples = "tests/Seatwarden.EndToEnd/Compatibility/Samples";
    private const string ShortlyAfterWriting = "2027-01-01T09:00:00Z";

    private readonly RealSite _site = new("", "unused COUNT=1");

    public static TheoryData<string> Commits => ["1f096b9", "d2faf8f"];

    private Scratch Files => _site.Files;

    [Theory]
    [MemberData(nameof(Commits))]
    public async Task Licenses_verify_and_have_the_same_terms(string commit)
    {
        await UnpackAsync(commit);
        var vendor = VendorKey.Load(Files["old/sample.pub"]);
        string[] files = ["sample.lic", "hal.txt", "activated.txt"];

        var inspected = await VendorAsync("inspect", "old/every-term.txt", "--vendor-key", "old/sample.pub", "--json");
        var licenses = files.SelectMany(file => LicenseDocument.Load(Files[$"old/{file}"]).Features).ToList();

        AssertHasAllOf(Files.Read("old/every-term.json"), inspected.Replace("old/", ""));
        Assert.Equal(6, licenses.Count(license => vendor.Verify(license) is null));
    }

    [Theory]
    [MemberData(nameof(Commits))]
    public async Task The_key_signs_and_the_credential_serves(string commit)
    {
        await UnpackAsync(commit);
        Files.Write("template", TestVendor.TemplateOf("solver COUNT=1 SHARE=VIRTUAL"));
        File.Move(Files["old/sample.credential"], Files["acme.credential"], overwrite: true);

        await VendorAsync("issue", "template", "--key", "old/sample.key", "--out", "acme.lic");
        await _site.StartAsync();

        Assert.StartsWith("Solving with a Network license", (await _site.RunAsync(Proc.Solver, "old/sample.pub")).Ok);
    }

    [Theory]
    [MemberData(nameof(Commits))]
    public async Task The_client_store_has_its_borrow_grace_and_trial(string commit)
    {
        await UnpackAsync(commit);

        // The stored borrow names port 6200, where a developer's own server may run. An explanation does not call it.
        var client = _site.Client(_site.Options("bo", "ws1") with
        {
            Vendor = VendorKey.Load(Files["old/sample.pub"]),
            StoreDirectory = Files["old"],
            Time = new TestClocks(ShortlyAfterWriting),
            Trials = [new("solver") { Days = 30, Uses = 5 }],
        });
        var store = new Client.Store.ClientStore(Files["old"], "SAMPLE", TestMachine.Of("bo", "ws1")).Read();

        Assert.Contains(await client.ExplainAsync("solver"), report => report is { Source: LicenseSource.Borrow, Error: null });
        Assert.Equal(LicenseSource.Grace, (await client.CheckoutAsync("mesher")).Source);
        Assert.Equal(4, store.Trials.Single().UsesLeft);
        Assert.Equal(commit != "1f096b9", store.Borrows.Single().MonotonicUntil is not null);
    }

    [Theory]
    [MemberData(nameof(Commits))]
    public async Task A_usage_database_verifies_and_gives_the_same_bill(string commit)
    {
        await UnpackAsync(commit, "stopped.tar.gz");

        var read = await _site.RunAsync(Proc.Tool("lmxendutil"), "-readusagedb", "old/usage.db", "-vendorkey", "old/sample.pub");
        var bill = await VendorAsync("bill", "old/usage.db", "--vendor-key", "old/sample.pub", "--json");

        Assert.NotEmpty(RowsIn(read.Ok));
        Assert.Equal(RowsIn(Files.Read("old/usage.txt")), RowsIn(read.Ok));
        AssertHasAllOf(LinesOf(Files.Read("old/bill.json")), LinesOf(bill));

        static string[] RowsIn(string text) => [.. text.Split('\n').Where(line => line.Contains(" Action: "))];

        static string LinesOf(string bill) => JsonNode.Parse(bill)["lines"].ToJsonString();
    }

    [Theory]
    [MemberData(nameof(Commits))]
    public async Task An_order_keeps_its_terms_and_its_activation(string commit)
    {
        await UnpackAsync(commit, "orders.tar.gz");
        using var orders = new OrderDatabase(Files["old/orders.db"], create: false, new TestClocks(ShortlyAfterWriting));
        var activations = new Activations(orders, new(SigningKey.Load(Files["old/sample.key"], () => "sample")), "test");
        var order = orders.All().Single();

        var again = activations.Activate(order, new(order.Id, "LONG=1"));
        var refusal = Assert.Throws<LicensingException>(() => activations.Activate(order, new(order.Id, "LONG=2")));

        Assert.Contains(order.Id, Files.Read("old/order.txt"));
        Assert.Equal(30, order.Days);
        Assert.True(order.AllowsDeactivation);
        Assert.StartsWith(again.License, Files.Read("old/activated.txt"));
        Assert.Contains("All 1 of its activations are used", refusal.Message);
    }

    [Fact]
    public async Task Orders_of_format_3_open_with_their_products_requests_proofs_and_succession()
    {
        await UnpackAsync("d2faf8f");
        await Proc.RunAsync(Files["old"], "tar", "-xzf", Repository.PathOf($"{Samples}/2.0.0/orders.tar.gz")).OkAsync();
        using var orders = new OrderDatabase(Files["old/orders.db"], create: false, new TestClocks());
        var request = OfflineFiles.Request.Read(Files.Read("old/machine.request"), "");
        var license = LicenseDocument.Load(Files["old/renewed.txt"]);
        var origin = license.Origins.Single();

        var vendor = KeySuccession.Follow(VendorKey.Load(Files["old/sample.pub"]), license.Origins);

        Assert.Null(vendor.Verify(license.Features.Single()));
        Assert.True(ActivationProof.IsGenuine(origin.Proof, origin.Token, vendor));
        Assert.Equal(orders.Find(request.OrderId).Reference, ActivationProof.Read(origin.Proof).Reference);
        Assert.Equal(new(origin.Token), OfflineFiles.Return.Read(Files.Read("old/machine.return"), ""));
        Assert.Equal(0.4m, new Products(orders, "").Named("metered").PriceOf("solver"));
        Assert.Equal("viewer", new Accounts(orders).All().Single(account => account.Name == "ada").Role);
        Assert.Equal(1, new Webhooks(orders).All().Single().Waiting);
        var invoices = Invoice.AllOf(orders, vendor, new(2027, 1, 1));
        Assert.Equal("solver", invoices.Single(one => one.Product == "metered").Lines.Single(line => line.Price > 0).Feature);

        var pass = LicenseDocument.Load(Files["old/hosted.txt"]).Origins.Single();
        Assert.Equal(pass.Token, ActivationProof.Read(pass.Proof).TokenFor(orders.FindByReference(pass.Hosted)));
        Assert.Equal(5, (double)invoices.Single(one => one.Reference == pass.Hosted).Lines.Single().SeatHours, tolerance: 0.01);
    }

    [Fact]
    public async Task A_license_that_an_application_activated_keeps_its_key_and_its_refusal()
    {
        await UnpackAsync("d2faf8f");
        Files.Write("store/activated/sample/1-0a1b2c3d.lic", Files.Read("old/activated.txt"));
        var key = Files.Write("store/activated/sample/1-0a1b2c3d.key", Repository.Read($"{Samples}/2.0.0/activated.key"));

        var (file, license) = new KeptLicenses(Files["store"], "SAMPLE", TestMachine.Of(ids: "LONG=1")).Load().Single();
        var record = RefreshRecord.Read(Repository.PathOf($"{Samples}/2.0.0/refused.refresh"), license.Origins[0].Issue);

        Assert.Equal("GME6G-RXKRC-MGMVX-HTXRG", KeptLicenses.KeyOf(file));
        Assert.Equal((FailureReason.Disabled, DateTimeOffset.Parse("2027-01-01T08:45Z", null)), (record.Reason, record.At));

        File.WriteAllText(key, File.ReadAllText(key).Replace("format 1", "format 2"));
        Assert.Equal(ReturnCode.NewerFormat, Assert.Throws<LicensingException>(() => KeptLicenses.KeyOf(file)).Code);
    }

    [Fact]
    public void A_record_of_a_refresh_in_a_newer_format_is_left_untouched()
    {
        var newer = Repository.Read($"{Samples}/2.0.0/refused.refresh").Replace("\"format\":1", "\"format\":2");
        var path = Files.Write("newer.refresh", newer);

        RefreshRecord.Write(path, new() { Issue = 1 });

        Assert.Null(RefreshRecord.Read(path, 29979873));
        Assert.Equal(newer, Files.Read("newer.refresh"));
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
            _ => [$"{node.GetPath()} = {node.ToJsonString()}"],
        };
    }

    private async Task UnpackAsync(string commit, string archive = null)
    {
        await _site.RunAsync("cp", "-r", Repository.PathOf($"{Samples}/{commit}"), "old").OkAsync();
        if (archive is not null)
        {
            await _site.RunAsync("tar", "-xzf", $"old/{archive}", "-C", "old").OkAsync();
        }
    }

    private async Task<string> VendorAsync(params string[] arguments) =>
        (await _site.RunAsync(["LMX_KEY_PASSPHRASE=sample", Proc.Tool("lmxvendor"), .. arguments])).Ok;
}
