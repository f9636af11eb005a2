using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Tests;

public class ParserTests
{
    [Fact]
    public void Every_directive_reaches_the_application()
    {
        var features = TestVendor.Parse(TestVendor.Acme.Issue(
            """
            cad VERSION=1.10 LICENSEE=Acme Corp START=2030-01-01 END=2030-12-31
            MAINTENANCE_START=2030-02-01 MAINTENANCE_END=2030-03-01 ISSUED=2029-12-24
            SN=0042 DATA="a ""b"" c" COMMENT=hi OPTIONS="x=1" PLATFORMS=linux_x64
            COUNT=UNLIMITED KEYTYPE=additive SOFTLIMIT=5 HAL_SERVERS=3 BORROW=8760 GRACE=168
            HOLD=3 USERBASED=2 HOSTBASED=1 TIME_ZONES=-1 to 1 SHARE=USER TERMINALSERVER
            SYSTEMCLOCKCHECK=false HOSTID_MATCH_RATE=50
            CLIENT_HOSTID="LONG=007" CLIENT_HOSTID="USERNAME=ada" SERVER_HOSTID="IPADDRESS=192.0.2.*"
            """,
            "suite TOKEN_DEPENDENCY=\"FEATURE=cad VERSION=1.2 COUNT=3\""));
        var cad = features[0];
        var suite = features[1];

        // The two features above must use every directive, so that a new one cannot go untested.
        var used = features.SelectMany(feature => feature.Terms.Values).Select(term => term.Directive).Distinct();
        Assert.Equal(Directive.All.Select(directive => directive.Name).Order(), used.Order());

        Assert.Equal("ACME", cad.Vendor);
        Assert.Equal(new FeatureVersion(1, 10), cad.Version);
        Assert.Equal("Acme Corp", cad.Licensee);
        Assert.Equal("0042", cad.SerialNumber);
        Assert.Equal("a \"b\" c", cad.Data);
        Assert.Equal("hi", cad.Comment);
        Assert.Equal("x=1", cad.Options);

        Assert.Equal("2030-01-01", cad.Start?.Iso());
        Assert.Equal("2030-12-31", cad.End?.Iso());
        Assert.Equal("2030-02-01", cad.MaintenanceStart?.Iso());
        Assert.Equal("2030-03-01", cad.MaintenanceEnd?.Iso());
        Assert.Equal("2029-12-24", cad.Issued?.Iso());

        Assert.Equal(Feature.Unlimited, cad.Count);
        Assert.Equal(5, cad.SoftLimit);
        Assert.Equal(8760, cad.BorrowHours);
        Assert.Equal(168, cad.GraceHours);
        Assert.Equal(3, cad.HoldMinutes);
        Assert.Equal(2, cad.UserBased);
        Assert.Equal(1, cad.HostBased);
        Assert.Equal(50, cad.HostIdMatchRate);

        Assert.Equal(KeyType.Additive, cad.KeyType);
        Assert.True(cad.IsHal);
        Assert.Equal(Sharing.User | Sharing.TerminalServer, cad.Share);
        Assert.False(cad.SystemClockCheck);
        Assert.Equal([-1, 0, 1], cad.TimeZones);
        Assert.Equal(["Linux_x64"], cad.Platforms);
        Assert.Equal(["LONG=7", "USERNAME=ADA"], cad.ClientHostIds.Select(ids => ids.Single().ToString()));
        Assert.Equal(["IPADDRESS=192.0.2.*"], cad.ServerHostIds.Select(ids => ids.Single().ToString()));

        Assert.Equal(KeyType.Token, suite.KeyType);
        Assert.True(suite.IsNetwork);
        Assert.Equal(new TokenDependency("cad", new(1, 2), 3), suite.TokenDependencies.Single());
    }

    [Theory]
    [InlineData("END = 01-06-2030", ReturnCode.BadDate, "write 2030-06-01 or 2030-01-06")]
    [InlineData("END = 2030-02-30", ReturnCode.BadDate, "not a date")]
    [InlineData("END = 01-02-30", ReturnCode.BadDate, "not a date")]
    [InlineData("CONT = 5", ReturnCode.BadLicfile, "Did you mean COUNT?")]
    [InlineData("COUNT = 0", ReturnCode.BadLicfile, "from 1 to 2147483647")]
    [InlineData("COUNT = 2147483648", ReturnCode.BadLicfile, "from 1 to 2147483647")]
    [InlineData("COUNT = 1,000", ReturnCode.BadLicfile, "'1,000'")]
    [InlineData("COUNT = 1 COUNT = 2", ReturnCode.BadLicfile, "given twice")]
    [InlineData("VERSION = 1.2.3", ReturnCode.BadLicfile, "major.minor")]
    [InlineData("COUNT = 1 BORROW = 8761", ReturnCode.BadLicfile, "1 to 8760")]
    [InlineData("SHARE = HOTS", ReturnCode.BadLicfile, "'HOTS'")]
    [InlineData("LICENSEE = \"Acme", ReturnCode.BadLicfile, "never closed")]
    [InlineData("CLIENT_HOSTID = \"ETHERNET=12\"", ReturnCode.BadLicfile, "ETHERNET")]
    [InlineData("COUNT 5", ReturnCode.BadLicfile, "'COUNT 5' is not of the form")]
    [InlineData("KEY = ABC", ReturnCode.BadLicfile, "a template has no KEY")]
    public void A_mistake_is_named_with_its_line(string line, ReturnCode code, string words)
    {
        var template = $"# sold today\nFEATURE f\n{{\n{line}\n}}\n";

        var error = Assert.Throws<LicensingException>(() => Template.Parse(template, "f.template")).Error;

        Assert.Equal(code, error.Code);
        Assert.StartsWith("f.template:4: ", error.Message);
        Assert.Contains(words, error.Message);
    }

    [Theory]
    [InlineData("FEATURE f { COUNT=2 SOFTLIMIT=3 }", "SOFTLIMIT is above COUNT")]
    [InlineData("FEATURE f { BORROW=3 }", "BORROW is for network licenses")]
    [InlineData("FEATURE f { KEYTYPE=TOKEN }", "need each other")]
    [InlineData("FEATURE f { COUNT=2 USERBASED=3 }", "more seats than COUNT")]
    [InlineData("FEATURE f { START=2030-01-02 END=2030-01-01 }", "START is after END")]
    [InlineData("FEATURE f { COUNT=2 }\nEND = 2030-01-01", "END stands outside")]
    [InlineData("FEATURE my app { }", "not a feature name")]
    [InlineData("FEATURE f\nCOUNT = 2\n}", "the { is missing")]
    [InlineData("FEATURE f { COUNT = 2", "the } is missing")]
    [InlineData("FEATURE f { VENDOR = OTHER }", "the key is ACME's")]
    [InlineData("", "holds no block")]
    public void A_template_that_makes_no_sense_is_not_signed(string template, string words)
    {
        var refusal = Assert.Throws<LicensingException>(() => Template.Parse(template, "t").Issue(TestVendor.Acme.Key));

        Assert.Contains(words, refusal.Message);
    }

    [Theory]
    [InlineData("2030/1/31")]
    [InlineData("31.01.2030")]
    [InlineData("01/31/2030")]
    [InlineData("31 January 2030")]
    [InlineData("Jan 31, 2030")]
    [InlineData("20300131")]
    public void A_date_with_one_reading_is_taken(string date) => Assert.Equal(new DateOnly(2030, 1, 31), Dates.Parse(date));

    [Theory]
    [InlineData("END = soon")]
    [InlineData("DATA = \"open")]
    [InlineData("}}}{{{")]
    public void One_bad_feature_spares_the_others(string damage)
    {
        var damaged = TestVendor.Acme.Issue("a", "b COUNT=7", "c").Replace("COUNT = 7", damage);

        var document = LicenseDocument.Parse(damaged, "test.lic");

        Assert.Equal(["a", "c"], document.Features.Select(feature => feature.Name));
        Assert.Equal(["b"], document.Problems.Select(problem => problem.FeatureName).OfType<string>());
    }
}
