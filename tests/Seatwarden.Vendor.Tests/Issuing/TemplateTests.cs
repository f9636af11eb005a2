using CsCheck;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Encodings;
using Seatwarden.Vendor.Issuing;

namespace Seatwarden.Vendor.Tests;

public class TemplateTests
{
    private static readonly string Clean = TestVendor.TemplateOf(
        "solver LICENSEE = \"Müller & Söhne\"\nCOUNT = 5\nSHARE = VIRTUAL",
        "viewer LICENSEE = \"株式会社\"\nSHARE = VIRTUAL");

    [Fact]
    public void Whatever_happens_to_a_template_it_is_signed_the_same_or_reported() => Mangling.Chains.Sample(
        chain =>
        {
            var (terms, isReported) = Read(chain.Apply(Clean));

            Assert.True(isReported || terms == Read(Mangling.Named("UTF-8").Apply(Clean)).Terms, terms);
        },
        seed: "0N0XIzNsQ0O2",
        iter: Effort.Times(600),
        threads: 1);

    [Theory]
    [InlineData("UTF-8")]
    [InlineData("decomposed")]
    [InlineData("quoted-printable")]
    [InlineData("UTF-8, then UTF-16")]
    public void What_can_be_undone_draws_no_word(string way) =>
        Assert.Equal(("solver Müller & Söhne 5, viewer 株式会社 ", false), Read(Mangling.Named(way).Apply(Clean)));

    private static (string Terms, bool IsReported) Read(byte[] saved)
    {
        try
        {
            var template = Template.Parse(SavedText.OfMailed(saved), "template");
            var terms = template.Features.Select(feature => $"{feature.Name} {feature.Licensee} {feature.Count}");
            return (string.Join(", ", terms), template.Warnings(new(2030, 1, 1)).Concat(template.Guesses()).Any());
        }
        catch (LicensingException)
        {
            return ("", true);
        }
    }
}
