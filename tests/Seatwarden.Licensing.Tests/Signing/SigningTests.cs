using System.Numerics;
using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Licensing.Tests;

public class SigningTests
{
    [Fact]
    public void The_second_spelling_of_a_signature_is_the_same_license()
    {
        var feature = TestVendor.Parse(TestVendor.Acme.Issue("f COUNT=1"))[0];

        // If (r, s) is an ECDSA signature, so is (r, n - s), where n is the order of the curve P-256.
        var order = Number(Convert.FromHexString("FFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551"));
        var negated = (order - Number(feature.Key.Signature[32..])).ToByteArray(isUnsigned: true, isBigEndian: true);
        byte[] signature = [.. feature.Key.Signature[..32], .. new byte[32 - negated.Length], .. negated];
        var twinKey = new LicenseKey(feature.Key.Nonce, signature);
        var twin = TestVendor.Parse(feature.Terms.Format(twinKey.ToString()))[0];

        Assert.NotEqual(feature.ToString(), twin.ToString());
        Assert.Null(TestVendor.Acme.Public.Verify(twin));
        Assert.Equal(feature.UniqueId, twin.UniqueId);
        Assert.Matches("^[0-9A-F]{48}$", twin.UniqueId);
        Assert.NotEqual(feature.UniqueId, TestVendor.Parse(TestVendor.Acme.Issue("f COUNT=1"))[0].UniqueId);

        static BigInteger Number(byte[] bytes) => new(bytes, isUnsigned: true, isBigEndian: true);
    }

    [Fact]
    public void A_credential_can_sign_neither_a_license_nor_a_credential()
    {
        var credential = TestVendor.Acme.Key.IssueCredential();
        var terms = new FeatureTerms("f", [("VENDOR", "ACME")]);
        var nonce = new byte[LicenseKey.NonceLength];

        var child = Certificates.OfServer(PrivateKey.Create(), "", credential.Certificate, credential.Sign);
        var license = new Feature(terms, new(nonce, credential.Sign(terms.Canonical(nonce))));

        Assert.Equal(ReturnCode.BadKey, TestVendor.Acme.Public.Verify(license)?.Code);
        Assert.False(TestVendor.Acme.Public.Certified(child));
        Assert.False(credential.Certificate.Issued(child));
        Assert.True(TestVendor.Acme.Public.Certified(credential.Certificate));
        Assert.False(new TestVendor("ACME").Public.Certified(credential.Certificate));
    }
}
