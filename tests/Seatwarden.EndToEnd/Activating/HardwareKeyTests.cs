using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.EndToEnd;

public sealed class HardwareKeyTests : IAsyncLifetime
{
    private const string Driver = "module-path=/usr/lib/softhsm/libsofthsm2.so";
    private const string Uri = $"pkcs11:token=shop;object=signing?{Driver}";
    private const string Pin = "pin-4711";

    private readonly RealSite _site = new("", "other COUNT=1");

    private string[] Environment => [$"SOFTHSM2_CONF={_site.Files["hsm.conf"]}", $"LMX_KEY_PASSPHRASE={Pin}"];

    public async ValueTask InitializeAsync()
    {
        var tokens = Directory.CreateDirectory(_site.Files["tokens"]);
        _site.Files.Write("hsm.conf", $"directories.tokendir = {tokens.FullName}\n");
        _site.Files.Write("t", TestVendor.TemplateOf("solver COUNT=1 SHARE=VIRTUAL"));
        await TokenAsync("--init-token", "--free", "--label", "shop", "--so-pin", "87654321");
    }

    public ValueTask DisposeAsync()
    {
        _site.Dispose();
        return default;
    }

    [Fact]
    public async Task A_key_that_is_made_on_the_token_signs_licenses_credentials_and_activations()
    {
        await VendorAsync("init", "BOLT", "--key", Uri, "--dir", "keys").OkAsync();
        await VendorAsync("issue", "t", "--key", Uri, "--out", "kit/bolt.lic").OkAsync();
        await VendorAsync("server-kit", "--key", Uri, "--out", "kit").OkAsync();
        var order = (await VendorAsync("order", "add", "t", "--orders", "orders.db")).Ok.Trim();
        var listen = $"{_site.Host}:{Loopback.FreePort(_site.Host)}";
        string[] serve = [Proc.Tool("lmxvendor"), "serve", "--key", Uri, "--orders", "orders.db", "--listen", listen];
        await _site.Start([.. Environment, .. serve]).Until("Ready to serve...");

        var vendor = VendorKey.Load(_site.Files["keys/bolt.pub"]);
        Assert.Equal(["bolt.pub"], Directory.GetFiles(_site.Files["keys"]).Select(Path.GetFileName));
        Assert.Null(vendor.Verify(TestVendor.Parse(_site.Files.Read("kit/bolt.lic")).Single()));
        Assert.True(vendor.Certified(ServerCredential.Load(_site.Files["kit/bolt.credential"]).Certificate));

        var activated = await Activation.ActivateAsync(new ActivationRequest($"http://{listen}", order)
        {
            HostIds = HostId.ParseList("LONG=1"),
            Proxy = new System.Net.WebProxy(),
            Timeout = Wait.Deadline,
        });

        Assert.Null(vendor.Verify(TestVendor.Parse(activated).Single()));
    }

    [Fact]
    public async Task A_key_from_a_file_goes_on_signing_once_it_is_imported()
    {
        TestVendor.Acme.Key.Save(_site.Files["keys"], null);
        _site.Files.Write("key.pem", Pem.Write("PRIVATE KEY", Pem.Read(_site.Files.Read("keys/acme.key"))[0].Data));
        await TokenAsync("--import", "key.pem", "--token", "shop", "--label", "acme", "--id", "01");
        var byId = $"pkcs11:id=%01?{Driver}&pin-source=file:{_site.Files.Write("pin", Pin)}";

        var guessed = await VendorAsync("issue", "t", "--key", byId);
        var told = await VendorAsync("issue", "t", "--key", byId, "--vendor-key", "acme.pub");

        Assert.All([guessed, told], ran => Assert.Null(TestVendor.Acme.Public.Verify(TestVendor.Parse(ran.Ok).Single())));
        Assert.Contains("its label is taken for the vendor's name: ACME", guessed.Error);
        Assert.Empty(told.Error);

        _site.Files.Write("other.pub", new TestVendor("ACME").Public.ToString());
        var mismatched = await VendorAsync("issue", "t", "--key", byId, "--vendor-key", "other.pub");

        Assert.Contains("does not belong to", mismatched.Error);
    }

    [Theory]
    [InlineData($"{Uri}&pin-value=s3cret", "refuses the PIN")]
    [InlineData("PKCS11:token=shop?pin-value=s3cret", "module-path=")]
    [InlineData(Uri, "no such private key")]
    [InlineData($"pkcs11:token=other?{Driver}", "no token fits")]
    [InlineData("pkcs11:token=shop?pin-value=s3cret", "module-path=")]
    [InlineData("pkcs11:?module-path=/missing.so", "cannot be loaded")]
    [InlineData("pkcs11:pin-value s3cret", "not of the form")]
    public async Task A_mistake_is_named_and_the_pin_is_not(string uri, string words)
    {
        var error = (await VendorAsync("issue", "t", "--key", uri)).Error;

        Assert.Matches($"^LMX_BAD_KEY.*{words}", error);
        Assert.DoesNotContain("s3cret", error);
    }

    private Task<Ran> VendorAsync(params string[] arguments) =>
        _site.RunAsync([.. Environment, Proc.Tool("lmxvendor"), .. arguments]);

    private async Task TokenAsync(params string[] arguments) =>
        await _site.RunAsync([.. Environment, "softhsm2-util", .. arguments, "--pin", Pin]).OkAsync();
}
