using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.EndToEnd;

public sealed class HardwareKeyTests : IAsyncLifetime
{
    private const string Library = "/usr/lib/softhsm/libsofthsm2.so";
    private const string Driver = $"module-path={Library}";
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

    [Fact]
    public async Task A_key_that_wants_the_pin_at_each_signature_signs_and_its_driver_is_finalised()
    {
        await ToolAsync("--keypairgen", "--key-type", "EC:prime256v1", "--always-auth");
        var spy = Directory.GetFiles(
            "/usr/lib",
            "pkcs11-spy.so",
            new EnumerationOptions { MaxRecursionDepth = 1, RecurseSubdirectories = true })[0];
        await VendorAsync("init", "BOLT", "--key", Uri, "--dir", "keys").OkAsync();

        var issued = await _site.RunAsync(
        [
            $"PKCS11SPY={Library}", "PKCS11SPY_OUTPUT=calls", .. Environment,
            Proc.Tool("lmxvendor"), "issue", "t", "--key", Uri.Replace(Library, spy),
        ]);

        Assert.Null(VendorKey.Load(_site.Files["keys/bolt.pub"]).Verify(TestVendor.Parse(issued.Ok).Single()));
        var calls = Regex.Matches(_site.Files.Read("calls"), @"(?m)^\d+: (C_\w+)").Select(call => call.Groups[1].Value);
        Assert.Equal(["C_Logout", "C_CloseSession", "C_Finalize"], calls.TakeLast(3));
    }

    [Theory]
    [InlineData("of another key")]
    [InlineData("of another tool")]
    public async Task A_certificate_that_is_not_ours_and_of_that_key_is_not_used(string kind)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var placeholder = new CertificateRequest("CN=BOLT", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow, DateTimeOffset.UtcNow.AddDays(365));
        _site.Files.Write("key.pem", key.ExportPkcs8PrivateKeyPem());
        File.WriteAllBytes(
            _site.Files["c.der"],
            kind == "of another tool" ? placeholder.RawData : TestVendor.Bolt.Public.Certificate.RawData);
        await TokenAsync("--import", "key.pem", "--token", "shop", "--label", "signing", "--id", "02");
        await ToolAsync("--write-object", "c.der", "--type", "cert");

        var made = await VendorAsync("init", "BOLT", "--key", Uri, "--dir", "keys");
        await VendorAsync("server-kit", "--key", Uri, "--vendor-key", "keys/bolt.pub", "--out", "kit").OkAsync();

        Assert.Contains("--vendor-key", made.Error);
        Assert.True(
            VendorKey.Load(_site.Files["keys/bolt.pub"])
                .Certified(ServerCredential.Load(_site.Files["kit/bolt.credential"]).Certificate));
    }

    [Fact]
    public async Task A_token_that_stores_no_certificate_still_gives_a_public_key()
    {
        // This is SoftHSM without C_CreateObject, which is the 21st function after the version.
        _site.Files.Write("driver.c", $$"""
            #include <dlfcn.h>
            #include <string.h>
            static long refuse(void) { return 0x54; /* CKR_FUNCTION_NOT_SUPPORTED */ }
            long C_GetFunctionList(void **result) {
                static void *own[69];
                long status = ((long (*)(void **))dlsym(dlopen("{{Library}}", RTLD_NOW), "C_GetFunctionList"))(result);
                *result = memcpy(own, *result, sizeof own);
                own[21] = refuse;
                return status;
            }
            """);
        await _site.RunAsync("gcc", "-shared", "-fPIC", "driver.c", "-o", "driver.so").OkAsync();
        var uri = Uri.Replace(Library, _site.Files["driver.so"]);

        await VendorAsync("init", "BOLT", "--key", uri, "--dir", "keys").OkAsync();
        var license = await VendorAsync("issue", "t", "--key", uri, "--vendor-key", "keys/bolt.pub").OkAsync();

        Assert.Null(VendorKey.Load(_site.Files["keys/bolt.pub"]).Verify(TestVendor.Parse(license).Single()));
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

    private Task<string> ToolAsync(params string[] arguments) => _site.RunAsync(
    [
        .. Environment, "pkcs11-tool", "--module", Library, "--login", "--pin", Pin, "--label", "signing", "--id", "02",
        .. arguments,
    ]).OkAsync();
}
