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
            cad VERSION=1.10 LICENSEE=Acme Corp START=2030-01-01 END=2030-12-31 MAINTENANCE_START=2030-02-01 MAINTENANCE_END=2030-03-01 ISSUED=2029-12-24
            SN=0042 DATA="a ""b"" c" COMMENT=hi OPTIONS="x=1" PLATFORMS=linux_x64 COUNT=UNLIMITED KEYTYPE=additive SOFTLIMIT=5 HAL_SERVERS=3 BORROW=8760 GRACE=168
            HOLD=3 USERBASED=2 HOSTBASED=1 TIME_ZONES=-1 to 1 SHARE=USER TERMINALSERVER SYSTEMCLOCKCHECK=false HOSTID_MATCH_RATE=50
            CLIENT_HOSTID="LONG=007" CLIENT_HOSTID="USERNAME=ada" SERVER_HOSTID="IPADDRESS=192.0.2.*"
            """,
            "suite TOKEN_DEPENDENCY=\"FEATURE=cad VERSION=1.2 COUNT=3\""));
        var cad = features[0];

        Assert.Equal(Directive.All.Select(directive => directive.Name).Order(), features.SelectMany(feature => feature.Terms.Values).Select(term => term.Directive).Distinct().Order());
        Assert.Equal(("ACME", new FeatureVersion(1, 10), "Acme Corp", "0042", "a \"b\" c", "hi", "x=1"), (cad.Vendor, cad.Version, cad.Licensee, cad.SerialNumber, cad.Data, cad.Comment, cad.Options));
        Assert.Equal(["2030-01-01", "2030-12-31", "2030-02-01", "2030-03-01", "2029-12-24"], new[] { cad.Start, cad.End, cad.MaintenanceStart, cad.MaintenanceEnd, cad.Issued }.Select(date => date.Value.Iso()));
        Assert.Equal([Feature.Unlimited, 5, 8760, 168, 3, 2, 1, 50], new[] { cad.Count, cad.SoftLimit, cad.BorrowHours, cad.GraceHours, cad.HoldMinutes, cad.UserBased, cad.HostBased, cad.HostIdMatchRate });
        Assert.Equal((KeyType.Additive, true, Sharing.User | Sharing.TerminalServer, false), (cad.KeyType, cad.IsHal, cad.Share, cad.SystemClockCheck));
        Assert.Equal([-1, 0, 1], cad.TimeZones);
        Assert.Equal(["Linux_x64"], cad.Platforms);
        Assert.Equal(["LONG=7", "USERNAME=ADA", "IPADDRESS=192.0.2.*"], cad.ClientHostIds.Concat(cad.ServerHostIds).Select(ids => ids.Single().ToString()));
        Assert.Equal((KeyType.Token, true, new TokenDependency("cad", new(1, 2), 3)), (features[1].KeyType, features[1].IsNetwork, features[1].TokenDependencies.Single()));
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
        var error = Assert.Throws<LicensingException>(() => Template.Parse($"# sold today\nFEATURE f\n{{\n{line}\n}}\n", "f.template")).Error;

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
    public void A_template_that_makes_no_sense_is_not_signed(string template, string words) =>
        Assert.Contains(words, Assert.Throws<LicensingException>(() => Template.Parse(template, "t").Issue(TestVendor.Acme.Key)).Message);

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
        var document = LicenseDocument.Parse(TestVendor.Acme.Issue("a", "b COUNT=7", "c").Replace("COUNT = 7", damage), "test.lic");

        Assert.Equal(["a", "c"], document.Features.Select(feature => feature.Name));
        Assert.Equal(["b"], document.Problems.Select(problem => problem.FeatureName).OfType<string>());
    }
}
