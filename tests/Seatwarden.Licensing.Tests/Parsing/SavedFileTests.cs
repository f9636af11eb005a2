using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Tests;

public class SavedFileTests
{
    private static readonly string License = TestVendor.Acme.Issue("""
        Iris VERSION=2.10 LICENSEE="Müller & Söhne #2 {Kiel}" START=2030-01-31 END=2031-12-31 COUNT=12 SHARE=HOST|VIRTUAL
        PLATFORMS=Linux_x64,Win64_x64 TIME_ZONES=-5,1 CLIENT_HOSTID="ETHERNET=0A1B2C3D4E5F,HOSTNAME=ws1"
        """);

    private static readonly Dictionary<string, Func<string, byte[]>> Savings = new()
    {
        ["UTF-8 with BOM"] = text => [.. Encoding.UTF8.Preamble, .. Utf8(text)],
        ["UTF-16"] = text => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)],
        ["UTF-16 big-endian"] = text => [.. Encoding.BigEndianUnicode.Preamble, .. Encoding.BigEndianUnicode.GetBytes(text)],
        ["UTF-8 with a Windows-1252 line added"] = text => [.. Utf8(text + "Gr"), 0xFC, 0xDF, .. "e\n"u8],
        ["a stray byte in a comment"] = text => [.. "# M"u8, 0xFC, .. "ller\n"u8, .. Utf8(text)],
        ["UTF-32"] = text => [.. Encoding.UTF32.Preamble, .. Encoding.UTF32.GetBytes(text)],
        ["after a second BOM"] = text => [.. "# ours\n"u8, .. Encoding.UTF8.Preamble, .. Utf8(text)],
        ["padded with zeros"] = text => [.. Utf8(text), .. new byte[100]],
        ["prose on the first line"] = text => Utf8("Here it is: " + text),
        ["CR CR LF"] = text => Utf8(text.Replace("\n", "\r\r\n")),
        ["CRLF"] = text => Utf8(text.Replace("\n", "\r\n")),
        ["CR"] = text => Utf8(text.Replace("\n", "\r")),
        ["tabs"] = text => Utf8(text.Replace(' ', '\t')),
        ["non-breaking spaces"] = text => Utf8(text.Replace(' ', '\u00A0')),
        ["curly quotes"] = text => Utf8(Regex.Replace(text, "\"(.*)\"", "“$1”")),
        ["lower-case keywords"] = text => Utf8(Regex.Replace(text, @"(?m)^ *[A-Z_]+ ", match => match.Value.ToLowerInvariant())),
        ["upper-case name"] = text => Utf8(text.Replace("Iris", "IRIS").Replace("ACME", "acme")),
        ["comments"] = text => Utf8(text.Replace("\n", " # END = 2099-01-01\n")),
        ["in a mail"] = text => Utf8(
            $"Dear Ada,\nFeature requests are welcome.\nhere it is = at last:\n\n{text}\n-- \nRegards {{ACME}}"),
        ["quoted in a reply"] = text => Utf8(Regex.Replace(text, "(?m)^", "> ")),
        ["on one line"] = text => Utf8(text.Replace("\\\n", "").Replace('\n', ' ')),
        ["brace on the FEATURE line"] = text => Utf8(text.Replace("\n{", " {")),
        ["wrapped key"] = text => Utf8(Regex.Replace(text.Replace("\\", ""), "[0-9A-Z]{30}", "$0\n")),
        ["wrapped at every space"] = text => Utf8(text.Replace("KEY = ", "KEY =\n").Replace(" & ", "\n&\n")),
        ["directive after the key"] = text => Utf8(text.Replace("  COUNT = 12\n", "").Replace("\n}", "\nCOUNT = 12}")),
        ["other dates"] = text => Utf8(text.Replace("2030-01-31", "31-jan-2030").Replace("2031-12-31", "2031/12/31")),
        ["other lists"] = text => Utf8(text
            .Replace("HOST|VIRTUAL", "virtual, host")
            .Replace("-5,1", "+1 -5")
            .Replace("0A1B2C3D4E5F", "a:1b:2c:3d:4e:5f")),
        ["defaults spelt out"] = text => Utf8(text.Replace("COUNT", "KEYTYPE = exclusive HOSTID_MATCH_RATE = 100 COUNT")),
    };

    public static TheoryData<string> Ways => [.. Savings.Keys];

    [Theory]
    [MemberData(nameof(Ways))]
    public void A_resaved_license_is_the_same_license(string way)
    {
        var saved = Savings[way](License);
        var document = LicenseDocument.Parse(PlainText.Decode(saved), "test.lic");

        Assert.NotEqual(Utf8(License), saved);
        Assert.Empty(document.Problems);
        var feature = Assert.Single(document.Features);
        Assert.Null(TestVendor.Acme.Public.Verify(feature));
        Assert.Equal("Müller & Söhne #2 {Kiel}", feature.Licensee);
        Assert.Equal(12, feature.Count);
        Assert.Equal(TestVendor.Parse(License)[0].UniqueId, feature.UniqueId);
    }

    [Fact]
    public void Whatever_happens_to_a_file_each_license_is_the_same_or_reported() => Mangling.Chains.Sample(
        chain =>
        {
            var text = License + TestVendor.Acme.Issue("Lotus LICENSEE=\"株式会社\" COUNT=3");
            var document = LicenseDocument.Parse(PlainText.Decode(chain.Apply(text)), "test.lic");
            var genuine = document.Features.Where(feature => TestVendor.Acme.Public.Verify(feature) is null).ToList();
            var isReported = document.Problems.Count > 0 || genuine.Count < document.Features.Count;

            Assert.Empty(IdsOf(genuine).Except(IdsOf(TestVendor.Parse(text))));
            Assert.True(genuine.Count == 2 || isReported, "A license was dropped in silence.");
        },
        seed: "0N0XIzNsQ0O2",
        iter: Effort.Times(600),
        threads: 1);

    [Theory]
    [InlineData("RTF", "RTF")]
    [InlineData("HTML", "HTML")]
    [InlineData("Windows-1252", "test.lic:4: feature f: LICENSEE cannot be decoded. Save the whole file as UTF-8.")]
    [InlineData("Shift-JIS", "LICENSEE cannot be decoded")]
    [InlineData("GBK", "LICENSEE cannot be decoded")]
    [InlineData("UTF-8 twice", "may have altered its text")]
    [InlineData("ASCII", "may have altered its text")]
    [InlineData("decomposed", "may have altered its text")]
    [InlineData("base64", "must be plain text")]
    [InlineData("first letter lost", "The line FEATURE name above it is damaged")]
    public void What_cannot_be_undone_is_named(string way, string cause)
    {
        var licensee = way is "Shift-JIS" or "GBK" ? "株式会社" : "Müller";
        var saved = Mangling.Named(way).Apply(TestVendor.Acme.Issue($"f LICENSEE={licensee}"));

        var document = LicenseDocument.Parse(PlainText.Decode(saved), "test.lic");

        var parseErrors = document.Problems.Select(problem => problem.Error);
        var keyErrors = document.Features.Select(TestVendor.Acme.Public.Verify);
        Assert.Contains(cause, parseErrors.Concat(keyErrors).First()?.Message);
    }

    [Theory]
    [InlineData("utf-8", "utf-16")]
    [InlineData("utf-16", "utf-8")]
    [InlineData("utf-16BE", "utf-8")]
    public void A_license_that_was_appended_in_another_encoding_is_reported_and_spares_the_first(string first, string second)
    {
        var original = Encoding.GetEncoding(first);
        var appended = Encoding.GetEncoding(second).GetBytes(TestVendor.Acme.Issue("b"));
        byte[] saved = [.. original.Preamble, .. original.GetBytes(License), .. appended];

        var document = LicenseDocument.Parse(PlainText.Decode(saved), "test.lic");

        Assert.Equal("Iris", Assert.Single(document.Features).Name);
        var line = License.Count('\n') + 1;
        Assert.StartsWith($"test.lic:{line}: the line cannot be decoded", document.Problems[0].Error.Message);
    }

    [Theory]
    [InlineData("utf-16", "\n", "FEATURE b { VERSION=1.0 }\n")]
    [InlineData("utf-16", "\n# end", "\nFEATURE b { VERSION = 1.0 }\n")]
    [InlineData("utf-8", "\n", "FEATURE\u00A0b\u00A0{\u00A0}\n")]
    public void A_template_with_a_block_in_another_encoding_is_refused(string encoding, string end, string block)
    {
        var own = Encoding.GetEncoding(encoding);
        byte[] saved = [.. own.Preamble, .. own.GetBytes("FEATURE a { }" + end), .. Encoding.Latin1.GetBytes(block)];

        var document = LicenseDocument.ParseTemplate(PlainText.Decode(saved), "test.template");

        Assert.Contains("the line cannot be decoded", document.Problems[0].Error.Message);
    }

    [Fact]
    public void A_license_that_was_signed_with_a_replacement_character_stays_valid()
    {
        var license = TestVendor.Acme.Key.Sign(new FeatureTerms("f", [("LICENSEE", "M\uFFFDller")])).ToString();

        Assert.Null(TestVendor.Acme.Public.Verify(Assert.Single(TestVendor.Parse(license))));
    }

    [Theory]
    [InlineData("SERVER lic1 0a1b2c3d4e5f 27000\nINCREMENT solver acmed 2.0 permanent 5 SIGN=1234", "FlexNet")]
    [InlineData("LICENSE acme solver 2.0 permanent 5 sig=1234", "RLM")]
    [InlineData("%PDF-1.7", "PDF")]
    [InlineData("PK\u0003\u0004", "zip archive")]
    public void Another_kind_of_file_is_told_by_its_looks(string text, string kind) =>
        Assert.Contains(kind, Assert.Single(LicenseDocument.Parse(text, "test.lic").Problems).Error.Message);

    [Fact]
    public void A_license_that_a_lost_line_break_has_put_in_a_comment_is_named()
    {
        var twoLicenses = $"{TestVendor.Acme.Issue("a")}# more\n{TestVendor.Acme.Issue("b")}";
        var onOneLine = twoLicenses.Replace("\\\n", "").Replace('\n', ' ');
        var commentedOut = Regex.Replace(TestVendor.Acme.Issue("b"), "(?m)^", "#");

        var byAccident = LicenseDocument.Parse(onOneLine, "f");
        var onPurpose = LicenseDocument.Parse(License + commentedOut, "f");

        Assert.Contains("FEATURE b is part of the comment", Assert.Single(byAccident.Problems).Error.Message);
        Assert.Empty(onPurpose.Problems);
    }

    [Theory]
    [InlineData("tr-TR")]
    [InlineData("sv-SE")]
    [InlineData("th-TH")]
    public void The_locale_changes_nothing(string culture)
    {
        // Reading the field first has the license issued under the usual culture.
        var license = License;
        CultureInfo.CurrentCulture = new CultureInfo(culture);
        var feature = Assert.Single(TestVendor.Parse(license.Replace("LICENSEE", "licensee").Replace("VIRTUAL", "virtual")));

        Assert.Null(TestVendor.Acme.Public.Verify(feature));
        Assert.Equal([-5, 1], feature.TimeZones);
        Assert.Equal(new DateOnly(2030, 1, 31), feature.Start);
    }

    [Theory]
    [InlineData("COUNT = 12", "COUNT = 13")]
    [InlineData("COUNT = 12", "")]
    [InlineData("2.10", "2.1")]
    [InlineData("2031-12-31", "2032-12-31")]
    [InlineData("Müller", "müller")]
    [InlineData("Iris", "Iris2")]
    [InlineData("HOST|VIRTUAL", "HOST|USER|VIRTUAL")]
    [InlineData(",HOSTNAME=WS1\"", "\" CLIENT_HOSTID=\"HOSTNAME=WS1\"")]
    [InlineData("COUNT = 12", "COUNT = 12 BORROW = 5")]
    public void A_change_of_meaning_breaks_the_key(string before, string after)
    {
        var changed = TestVendor.Parse(License.Replace(before, after))[0];

        Assert.Equal(ReturnCode.BadKey, TestVendor.Acme.Public.Verify(changed)?.Code);
    }

    [Fact]
    public void Any_text_that_is_signed_reads_back() => Gen.String[Gen.Char["ab \"'#{}=\\>“”‘’é|"], 1, 30].Sample(
        text =>
        {
            var value = string.Join(' ', text.Split(' ', StringSplitOptions.RemoveEmptyEntries));
            var signed = TestVendor.Acme.Key.Sign(new FeatureTerms("f", [("DATA", value), ("COMMENT", value)]));

            var read = Assert.Single(TestVendor.Parse(signed.ToString()));

            Assert.Equal(value, read.Data);
            Assert.Equal(value, read.Comment);
            Assert.Null(TestVendor.Acme.Public.Verify(read));
        },
        seed: "0N0XIzNsQ0O2",
        iter: Effort.Times(500),
        threads: 1);

    [Fact]
    public void Damage_never_passes_for_other_terms()
    {
        var random = new Random(1);
        var original = TestVendor.Parse(License)[0].UniqueId;

        var verified = Enumerable.Range(0, Effort.Times(3000))
            .SelectMany(_ => TestVendor.Parse(DamagedLicense()))
            .Where(feature => TestVendor.Acme.Public.Verify(feature) is null);

        Assert.Equal([original], IdsOf(verified).Distinct());

        // Up to two characters give way to one that means something to the parser.
        string DamagedLicense()
        {
            const string Characters = "\"{}=#\n 0A\\";
            var at = random.Next(License.Length - 3);
            var shortened = License.Remove(at, random.Next(3));
            return shortened.Insert(at, Characters[random.Next(Characters.Length)].ToString());
        }
    }

    private static IEnumerable<string> IdsOf(IEnumerable<Feature> features) => features.Select(feature => feature.UniqueId);

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);
}
