using Seatwarden.Licensing;
using Seatwarden.Vendor.Keys;

namespace Seatwarden.Vendor.Tests;

public class SigningKeyTests
{
    [Fact]
    public void A_passphrase_guards_the_key_and_a_key_is_never_overwritten()
    {
        using var files = new Scratch();
        using var key = SigningKey.Create("Acme");
        var (path, _) = key.Save(files.Root, "sesame");
        var saved = files.Read("acme.key");

        Assert.Equal(key.Public.ToString(), SigningKey.Load(path, () => "sesame").Public.ToString());
        Assert.Contains("passphrase does not open", Assert.Throws<LicensingException>(() => SigningKey.Load(path, () => "Sesame")).Message);
        Assert.Contains("never overwritten", Assert.Throws<LicensingException>(() => SigningKey.Create("ACME").Save(files.Root, null)).Message);
        Assert.Contains("but a vendor private key", Assert.Throws<LicensingException>(() => VendorKey.Load(path)).Message);
        Assert.Equal(saved, files.Read("acme.key"));
    }
}
