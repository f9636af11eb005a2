namespace Seatwarden.Licensing.Tests;

public class SeveralKeysTests
{
    private readonly TestVendor _old = TestVendor.Acme;
    private readonly TestVendor _new = new("ACME");

    [Fact]
    public void Any_of_the_joined_keys_will_do_for_a_license_and_for_a_credential()
    {
        var both = VendorKey.Parse($"{_new.Public}{_old.Public}");

        Assert.All([_old, _new], vendor => Assert.Null(both.Verify(LicenseOf(vendor))));
        Assert.All([_old, _new], vendor => Assert.True(both.Certified(vendor.Key.IssueCredential().Certificate)));
        Assert.Equal(ReturnCode.BadKey, both.Verify(LicenseOf(new("ACME"))).Code);
        Assert.Equal($"{_new.Public}{_old.Public}", both.ToString());
    }

    [Fact]
    public void Keys_of_two_vendors_are_refused() =>
        Assert.Contains("keys of ACME and of OTHER", Refusal($"{_old.Public}{new TestVendor("OTHER").Public}"));

    [Fact]
    public void A_second_key_that_is_cut_short_is_not_passed_over() =>
        Assert.Contains("part 2", Refusal($"{_old.Public}{_new.Public}"[..^60]));

    private static Feature LicenseOf(TestVendor vendor) => TestVendor.Parse(vendor.Issue("solver"))[0];

    private static string Refusal(string text) => Assert.Throws<LicensingException>(() => VendorKey.Parse(text)).Message;
}
