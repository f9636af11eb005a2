using Seatwarden.Ledger.State;

namespace Seatwarden.Configuration.Tests;

public sealed class SectionTests : IAsyncDisposable
{
    private readonly TestSite _site = new("", "solver COUNT=9", "viewer COUNT=9");

    public SectionTests() => _site.LicenseOfBolt("cad COUNT=9", "viewer COUNT=9");

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public void An_included_file_is_found_beside_its_includer_and_its_section_ends_with_it()
    {
        _site.Files.Write("rules/bolt.cfg", "\uFEFF[VENDOR BOLT]\r\nINCLUDE_FILE = more.cfg\r\n");
        _site.Files.Write("rules/more.cfg", "DENY_USER_ALL = eve");

        var rules = Read("INCLUDE_FILE = rules/bolt.cfg\nDENY_USER_ALL = mallory").Catalog.Rules;

        Assert.Equal(["BOLT", null], rules.Select(rule => rule.Vendor));
        Assert.EndsWith("more.cfg:1", rules[0].Location);
    }

    [Theory]
    [InlineData("INCLUDE_FILE = missing.cfg", "missing.cfg")]
    [InlineData("INCLUDE_FILE = lmx-serv.cfg", "includes itself")]
    [InlineData("INCLUDE_FILES = a.cfg", "INCLUDE_FILE")]
    [InlineData("[VENDER BOLT]", "write [VENDOR name]")]
    [InlineData("[BOLT]", "write [VENDOR name]")]
    [InlineData("[VENDOR BOLT] DENY_USER_ALL = eve", "write [VENDOR name]")]
    [InlineData("VENDOR BOLT", "write [VENDOR name]")]
    [InlineData("[VENDOR BOLD]\nDENY_USER_ALL = eve", "no vendor BOLD, only ACME, BOLT")]
    [InlineData("DENY_GROUP_cad = g\n[VENDOR BOLT]\nGROUP_g = eve", "is only for [VENDOR BOLT]")]
    [InlineData("[IMPORTED site.opt]\nDENY_USER_ALL = eve", "could be for ACME or BOLT")]
    [InlineData("[IMPORTED site.opt]\nDENY_USER_viewer = eve", "could be for ACME or BOLT")]
    [InlineData("[IMPORTED bolt.opt]\nDENY_USER_ALL = eve\nLIMIT_USER_solver_1 = bo", "could be for ACME or BOLT")]
    [InlineData("GROUP_g = eve\n[VENDOR ACME IMPORTED acme.opt]\nDENY_GROUP_ALL = g", "there is no GROUP_g line")]
    [InlineData("CURRENCY = EUR\n[VENDOR BOLT]\nCURRENCY = USD", "holds for the whole server")]
    [InlineData("CHARGE_GROUPS = g\n[VENDOR BOLT]\nGROUP_g = eve", "outside the vendors' sections")]
    [InlineData("INCLUDE rules.cfg", "write: INCLUDE_FILE = rules.cfg")]
    [InlineData("DENY_USER_cad:new = eve", "after the colon comes a version")]
    [InlineData("PRIORITY_USER_cad:2.0_1 = eve", "for a whole feature")]
    [InlineData("PRICE_cad = 2,50", "with a point")]
    [InlineData("CHARGE_GROUPS = nobody", "no GROUP_nobody line")]
    [InlineData("NAME_VIEW = LOGIN", "Did you mean NAMES_VIEW?")]
    [InlineData("OIDC_ISSUER = http://id.example.org", "needs https")]
    [InlineData("OIDC_ISSUER = https://id.example.org", "needs OIDC_ISSUER, OIDC_CLIENT_ID")]
    public void A_mistake_is_an_error_that_names_its_cause(string config, string cause) =>
        Assert.Contains(cause, Assert.Single(Read(config).Problems.Errors));

    [Theory]
    [InlineData("DENY_USER_cad:3.0 = eve", "no such license with VERSION 3.0")]
    [InlineData("[VENDOR ACME]\nLIMIT_USER_cad_1 = eve", "ACME has no feature cad")]
    [InlineData("GROUP_design = ada\nGROUP_sales = bo\nGROUP_both = desing sales", "Write: GROUP_both = design sales")]
    [InlineData("[VENDOR ZENITH]\nDENY_USER_ALL = eve", "no vendor ZENITH")]
    [InlineData("ALLOW_USER_cad:1.0 = ada", "Write below it: DENY_USER_cad:1.0 = *")]
    [InlineData("PRIORITY_USER_ALL_1 = *\nPRIORITY_USER_cad_5 = ada", "never applies")]
    public void A_rule_without_effect_is_a_warning(string config, string warning) =>
        Assert.Contains(warning, Assert.Single(Read(config).Warnings));

    [Theory]
    [InlineData("[VENDOR ACME]\nGROUP_g = bo", true)]
    [InlineData("[VENDOR ACME]\nGROUP_g = g bo", true)]
    [InlineData("[VENDOR ACME IMPORTED acme.opt]\nGROUP_g = bo", false)]
    public void A_vendors_group_adds_to_the_sites_and_an_imported_one_stands_alone(string section, bool hasEve)
    {
        var rule = Read($"GROUP_g = eve\n{section}\nDENY_GROUP_ALL = g").Catalog.Rules.Single();

        Assert.Equal(hasEve, rule.Clients.Contains(Requester.Unknown with { User = "eve" }));
    }

    [Theory]
    [InlineData("bolt.opt", "DENY_USER_ALL = eve", "BOLT")]
    [InlineData("site.opt", "DENY_USER_ALL = eve\nLIMIT_USER_solver_1 = bo", "ACME")]
    public void An_import_without_a_vendor_goes_by_its_features_or_its_name(string file, string rules, string vendor)
    {
        var setup = Read($"[IMPORTED {file}]\n{rules}");

        Assert.Empty(setup.Warnings);
        Assert.All(setup.Catalog.Rules, rule => Assert.Equal(vendor, rule.Vendor));
    }

    [Theory]
    [InlineData("EXCLUDE_USER_solver = eve", "mean DENY_USER_<feature>?")]
    [InlineData("EXLUDE_USER_solver = eve", "A rule begins with")]
    [InlineData("NOT_ALLOW_USER_solver = eve", "A rule begins with")]
    [InlineData("DISALLOW_USER_solver = eve", "mean DENY_USER_<feature>?")]
    [InlineData("INCLUDE_HOST_GROUP_solver = lab", "mean ALLOW_HOSTGROUP_<feature>? It keeps nobody out")]
    [InlineData("EXCLUDEALL_INTERNET = 192.0.2.*", "mean DENY_IPADDR_ALL?")]
    [InlineData("EXCLUDE_BORROW_USER_solver = eve", "mean DENY_BORROW_USER_<feature>?")]
    [InlineData("MAX_USER_solver_2 = ada", "mean LIMIT_USER_<feature>_<count>?")]
    [InlineData("MAX_BORROW_HOURS_solver = 2", "mean BORROW_LIMIT_HOURS_<feature>?")]
    [InlineData("TIMEOUT_solver = 900", "mean IDLE_TIMEOUT_<feature>? It is in minutes.")]
    [InlineData("USER_GROUP_design = ada", "mean GROUP_<name>?")]
    [InlineData("EXCLUDE solver USER eve", "Write: DENY_USER_solver = eve")]
    [InlineData("MAX 2 solver PROJECT wing", "Write: LIMIT_PROJECT_solver_2 = wing")]
    [InlineData("EXCLUDE solver:VERSION=1.0 USER eve", "Write: DENY_USER_solver:1.0 = eve")]
    [InlineData("EXCLUDE solver GROUP design", "-import_options")]
    public void Advice_on_a_wrong_line_means_what_the_line_did(string line, string advice) =>
        Assert.Contains(advice, Assert.Single(Read(line).Problems.Errors));

    private Setup Read(string config)
    {
        _site.Configure(config);
        return Setup.Read(_site.StartOptions);
    }
}
