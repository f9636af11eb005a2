using System.Security.Cryptography;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Issuing.Tests;

public class SigningKeyTests
{
    [Fact]
    public void A_passphrase_guards_the_key_and_a_key_is_never_overwritten()
    {
        using var files = new Scratch();
        var key = SigningKey.Create("Acme");
        var (path, _) = key.Save(files.Root, "sesame");
        var saved = files.Read("acme.key");

        var opened = SigningKey.Load(path, () => "sesame");
        var wrongPassphrase = Assert.Throws<LicensingException>(() => SigningKey.Load(path, () => "Sesame"));
        var overwriting = Assert.Throws<LicensingException>(() => SigningKey.Create("ACME").Save(files.Root, null));
        var asPublicKey = Assert.Throws<LicensingException>(() => VendorKey.Load(path));

        Assert.Equal(key.Public.ToString(), opened.Public.ToString());
        Assert.Contains("passphrase does not open", wrongPassphrase.Message);
        Assert.Contains("never overwritten", overwriting.Message);
        Assert.Contains("but a vendor private key", asPublicKey.Message);
        Assert.Equal(saved, files.Read("acme.key"));
    }

    [Fact]
    public void A_key_under_any_passphrase_is_the_same_to_the_systems_cryptography()
    {
        const string Passphrase = "Grüße, 世界 🔑";
        var key = PrivateKey.Create();
        using var system = ECDsa.Create();
        var encryption = new PbeParameters(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 1000);

        system.ImportFromEncryptedPem(EncryptedKey.ToPem(key, Passphrase), Passphrase);
        var back = system.ExportEncryptedPkcs8PrivateKey(Passphrase, encryption);

        Assert.True(system.VerifyData(new byte[] { 1, 2, 3 }, key.Sign([1, 2, 3]), HashAlgorithmName.SHA256));
        Assert.Equal(key.PublicKey, EncryptedKey.Open(back, Passphrase).PublicKey);
    }
}
