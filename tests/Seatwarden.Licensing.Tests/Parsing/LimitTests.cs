using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Licensing.Tests;

public class LimitTests
{
    [Theory]
    [InlineData("COUNT={0}", 1, 2147483647)]
    [InlineData("COUNT=1 HOLD={0}", 1, 525600)]
    [InlineData("COUNT=1 BORROW={0}", 1, 8760)]
    [InlineData("COUNT=1 GRACE={0}", 1, 168)]
    [InlineData("TIME_ZONES={0}", -12, 14)]
    [InlineData("HOSTID_MATCH_RATE={0}", 0, 100)]
    public void A_number_is_taken_up_to_its_limits_and_no_further(string terms, long least, long most)
    {
        Assert.All([least, most], number => Assert.Single(TestVendor.Parse(Issue(number))));
        Assert.All([least - 1, most + 1], number => Assert.Matches($"{least}.* to {most}", Refusal(() => Issue(number))));

        string Issue(long number) => TestVendor.Acme.Issue("f " + string.Format(null, terms, number));
    }

    [Fact]
    public void A_value_has_8192_characters()
    {
        Assert.Equal(8192, TestVendor.Parse(TestVendor.Acme.Issue($"f DATA={new string('x', 8192)}"))[0].Data.Length);
        Assert.Contains("8,192 characters", Refusal(() => TestVendor.Acme.Issue($"f DATA={new string('x', 8193)}")));
    }

    [Fact]
    public void A_features_name_has_64_characters_and_a_vendors_48()
    {
        var feature = Assert.Single(TestVendor.Parse(new TestVendor(new string('V', 48)).Issue(new string('n', 64))));

        Assert.Equal(64, feature.Name.Length);
        Assert.Equal(48, feature.Vendor.Length);
        Assert.Contains("1 to 64", Refusal(() => TestVendor.Acme.Issue(new string('n', 65))));
        Assert.Contains("1 to 48", Refusal(() => new TestVendor(new string('V', 49))));
    }

    [Fact]
    public void A_file_has_16_MB()
    {
        using var files = new Scratch();
        var largest = TestVendor.Acme.Issue("f").PadLeft(TextFile.MaxBytes, '\n');

        var atLimit = LicenseDocument.Load(files.Write("a.lic", largest));
        var beyondLimit = LicenseDocument.Load(files.Write("b.lic", largest + "\n"));

        Assert.Single(atLimit.Features);
        Assert.Contains("16 MB", beyondLimit.Problems[0].Error.Message);
    }

    private static string Refusal(Func<object> attempt) => Assert.ThrowsAny<Exception>(attempt).Message;
}
