using Seatwarden.Configuration.FlexNet;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Tests;

public class OptionsImportTests
{
    [Theory]
    [InlineData("RESERVE 1 cad HOST b1\nRESERVE 2 cad HOST b1", "RESERVE_HOST_cad_3 = b1")]
    [InlineData("MAX 5 cad USER jan\nMAX 2 cad USER jan", "LIMIT_EACH_USER_cad_2 = jan")]
    [InlineData("MAX 1 cad USER ALL_USERS\nMAX 3 cad USER jan", "LIMIT_EACH_USER_cad_3 = jan\nLIMIT_EACH_USER_cad_1 = *")]
    [InlineData("MAX 4 cad INTERNET 192.0.2.*", "LIMIT_IPADDR_cad_4 = 192.0.2.*")]
    [InlineData("TIMEOUT cad 901\ntimeoutall 3600", "IDLE_TIMEOUT_cad = 16\nIDLE_TIMEOUT_ALL = 60")]
    [InlineData("MAX_BORROW_HOURS cad 10\nMAX_BORROW_HOURS cad 20", "BORROW_LIMIT_HOURS_cad = 20")]
    [InlineData("NOLOG IN\nNOLOG OUT", "# All vendors share one log. To change it for all, write: LOG_EXCLUDE = CHECKIN CHECKOUT")]
    [InlineData(
        "DEBUGLOG +\"/var/log/acme 1.log\" # the log",
        "# All vendors share one log. To change it for all, write: LOG_FILE = \"/var/log/acme 1.log\"")]
    [InlineData("# a comment \\\r\nHOST_GROUP\tlab a \\\r\n  b # two", "HOSTGROUP_lab = a b")]
    [InlineData("GROUP a x\nGROUP A \"Cy Young\"\nGROUP r&d z", "GROUP_a = x\nGROUP_A_2 = \"Cy Young\"\nGROUP_r_d = z")]
    [InlineData("INCLUDE_BORROW cad USER a", "ALLOW_BORROW_USER_cad = a\nDENY_BORROW_IPADDR_cad = *.*.*.*")]
    [InlineData("USER_GROUP a x\nMAX 1 cad USER_GROUP a", "GROUP_a = x\n\nLIMIT_GROUP_cad_1 = a")]
    [InlineData("GROUP admin root\nGROUP users admin", "GROUP_admin_2 = root\nGROUP_users = admin")]
    [InlineData("RESERVE 2 cad PROJECT \"Cold Start\"", "RESERVE_PROJECT_cad_2 = \"Cold Start\"")]
    [InlineData("MAX 1 cad:VERSION=2.000 USER eve", "LIMIT_EACH_USER_cad:2.0_1 = eve")]
    [InlineData("TIMEOUT \"cad VERSION=2.0\" 900", "IDLE_TIMEOUT_cad:2.0 = 15")]
    [InlineData("EXCLUDE cad:EXPDATE=1-dec-2030 USER eve", "DENY_USER_cad:END:2030-12-01 = eve")]
    [InlineData("INCLUDE cad:VERSION=2.0 PROJECT x", "ALLOW_PROJECT_cad:2.0 = x\nDENY_IPADDR_cad:2.0 = *.*.*.*")]
    public void A_line_becomes_its_equal(string options, string settings) =>
        Assert.Equal(settings + "\n", Import(options).ToString());

    [Theory]
    [InlineData("LINGER cad 60", "HOLD")]
    [InlineData("EXCLUDE cad DISPLAY :0", "no rule goes by DISPLAY")]
    [InlineData("MAX 1 cad:SIGN=0A1B USER eve", "the new licenses have no such SIGN")]
    [InlineData("EXCLUDE all USER eve", "ALL stands for every feature")]
    [InlineData("EXCLUDE cad.pro USER eve", "not a feature name")]
    [InlineData("EXCLUDE cad USER eve mallory", "its form is EXCLUDE feature type name")]
    [InlineData("EXCLUDE cad USER @staff", "cannot stand in a rule")]
    [InlineData("EXCLUDE cad GROUP nobody", "no line defines")]
    [InlineData("EXCLUDE cad INTERNET 192.0.2", "not an address")]
    [InlineData("MAX two cad USER eve", "two")]
    [InlineData("NOLOG QUEUED", "only checkouts and check-ins")]
    [InlineData("EXLUDE cad USER eve", "no setting does this")]
    public void A_line_without_an_equal_is_listed_with_the_cause(string line, string cause)
    {
        var import = Import($"TIMEOUTALL 900\n{line}");

        var finding = Assert.Single(import.Findings.WithoutEqual);
        Assert.StartsWith($"Line 2 has no equivalent: {line} -- ", finding);
        Assert.Contains(cause, finding);
        Assert.Equal($"IDLE_TIMEOUT_ALL = 15\n\n# {finding}\n", import.ToString());
    }

    [Theory]
    [InlineData("INCLUDE cad DISPLAY :0", "DENY_IPADDR_cad = *.*.*.*")]
    [InlineData("INCLUDE cad:NOTICE=x USER ada", "ALLOW_USER_cad = ada\nDENY_IPADDR_cad = *.*.*.*")]
    [InlineData("EXCLUDE cad:NOTICE=x USER eve", "DENY_USER_cad = eve")]
    public void A_line_that_has_no_equal_still_shuts_out_whom_it_did(string line, string settings) =>
        Assert.StartsWith($"{settings}\n\n# Line 1 has no equivalent", Import(line).ToString());

    [Fact]
    public void A_member_of_two_capped_groups_is_named()
    {
        var import = Import("GROUP a x y\nGROUP b y z\nMAX 3 cad GROUP a\nMAX 2 cad GROUP b");

        Assert.Contains("LIMIT_GROUP_cad_2 = b\nLIMIT_GROUP_cad_3 = a\n", import.ToString());
        Assert.Contains("'y' is also on line 4", import.Findings.WithoutEqual.Single());
    }

    [Fact]
    public async Task A_users_cap_and_the_groups_both_hold_and_the_server_has_no_warning()
    {
        var import = Import("MAX 3 solver GROUP team\nMAX 2 solver USER ada\nGROUP team ada\nGROUP team bo");
        await using var site = await TestSite.StartAsync(import.ToString(), "solver COUNT=9");

        var beyondUsersCap = await site.Client("ada").CodeAsync(count: 3);
        var upToUsersCap = await site.Client("ada").CodeAsync(count: 2);
        var beyondGroupsCap = await site.Client("bo").CodeAsync(count: 2);
        var upToGroupsCap = await site.Client("bo").CodeAsync();

        Assert.NotEqual(ReturnCode.Success, beyondUsersCap);
        Assert.Equal(ReturnCode.Success, upToUsersCap);
        Assert.NotEqual(ReturnCode.Success, beyondGroupsCap);
        Assert.Equal(ReturnCode.Success, upToGroupsCap);
        Assert.DoesNotContain("WARNING", site.Log);
    }

    [Fact]
    public void Any_order_of_includes_and_excludes_lets_in_whom_FlexNet_does()
    {
        string[] features = ["f", "g"];
        string[] users = ["ada", "bo", "cy"];
        string[] hosts = ["h1", "h2"];
        (string Words, Func<string, string, bool> Has)[] whom =
        [
            ("USER ada", (user, _) => user == "ada"),
            ("USER bo", (user, _) => user == "bo"),
            ("HOST h1", (_, host) => host == "h1"),
            ("GROUP two", (user, _) => user is "bo" or "cy"),
            ("HOST_GROUP lab", (_, host) => host == "h2"),
        ];
        string[] verbs = ["INCLUDE f", "INCLUDE g", "INCLUDEALL", "EXCLUDE f", "EXCLUDE g", "EXCLUDEALL"];
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var lines = random.GetItems(verbs, random.Next(6))
                .Select(verb => (Verb: verb, Who: whom[random.Next(whom.Length)]))
                .ToList();
            var options = string.Concat(lines.Select(line => $"{line.Verb} {line.Who.Words}\n"));
            var import = Import($"GROUP two bo\n{options}GROUP two cy\nHOST_GROUP lab h2");
            var ledger = new LedgerDriver(import.ToString(), "f COUNT=99", "g COUNT=99");

            foreach (var (feature, user, host) in from f in features from u in users from h in hosts select (f, u, h))
            {
                var includes = lines.FindAll(line => line.Verb == $"INCLUDE {feature}" || line.Verb == "INCLUDEALL");
                var excludes = lines.FindAll(line => line.Verb == $"EXCLUDE {feature}" || line.Verb == "EXCLUDEALL");
                var isAllowed = !excludes.Exists(line => line.Who.Has(user, host))
                    && (includes.Count == 0 || includes.Exists(line => line.Who.Has(user, host)));

                var isGranted = ledger.Take($"{user}@{host}", feature: feature) == (int)ReturnCode.Success;

                Assert.True(isAllowed == isGranted, $"{user}@{host}, {feature}:\n{options}");
            }
        }
    }

    private static OptionsImport Import(string options) => new(PlainText.Normalise(options));
}
