using CsCheck;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;

namespace Seatwarden.Issuing.Tests;

public class TemplateTests
{
    private static readonly string Clean = TestVendor.TemplateOf(
        "solver LICENSEE = \"Müller & Söhne\"\nCOUNT = 5\nSHARE = VIRTUAL",
        "viewer LICENSEE = \"株式会社\"\nSHARE = VIRTUAL");

    [Fact]
    public void Whatever_happens_to_a_template_it_is_signed_the_same_or_reported() => Mangling.ChainsThatKeepTheText.Sample(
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
    [InlineData("UTF-16")]
    public void What_can_be_undone_draws_no_word(string way)
    {
        var (terms, isReported) = Read(Mangling.Named(way).Apply(Clean));

        Assert.Equal("solver Müller & Söhne 5, viewer 株式会社 ", terms);
        Assert.False(isReported);
    }

    [Theory]
    [InlineData("LICENSEE = Lab #2  END = 2031-01-01\n}", true)]
    [InlineData("}\nEND: 2031-01-01", true)]
    [InlineData("LICENSEE = Acme Labs END 2031-01-01 }", true)]
    [InlineData("}\n# secondFEATURE b { SHARE = VIRTUAL }", true)]
    [InlineData("COUNT = 2 # was COUNT = 1\n# END = 2031-01-01\nDATA = \"END 7 # SN = 1\" }", false)]
    public void A_term_that_would_not_be_signed_is_reported(string rest, bool isReported)
    {
        var saved = Mangling.Named("UTF-8").Apply($"FEATURE a {{ SHARE = VIRTUAL\n{rest}");

        Assert.Equal(isReported, Read(saved).IsReported);
    }

    private static (string Terms, bool IsReported) Read(byte[] saved)
    {
        try
        {
            using var files = new Scratch();
            File.WriteAllBytes(files["template"], saved);
            var (template, _) = Template.Load(files["template"]);
            var terms = template.Features.Select(feature => $"{feature.Name} {feature.Licensee} {feature.Count}");
            return (string.Join(", ", terms), template.Warnings(new(2030, 1, 1)).Any());
        }
        catch (LicensingException)
        {
            return ("", true);
        }
    }
}
