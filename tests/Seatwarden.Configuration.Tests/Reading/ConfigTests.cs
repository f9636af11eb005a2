using System.Text.RegularExpressions;
using Seatwarden.Configuration.Reading;
using Seatwarden.Licensing;

namespace Seatwarden.Configuration.Tests;

public class ConfigTests
{
    private const string Group = "HAL_SERVER1 = 6200@a\nHAL_SERVER2 = @b\nHAL_SERVER3 = 6200@c";

    [Theory]
    [InlineData("DNEY_USER_ALL = eve", "Did you mean DENY_USER_<feature>?")]
    [InlineData("DENY_USERS_ALL = eve", "no such rule")]
    [InlineData("BLOCK_HOST_ALL = kiosk", "no such rule")]
    [InlineData("DENY USER ALL = eve", "no such rule")]
    [InlineData("DENY_USER_ALL eve", "not of the form NAME = value")]
    [InlineData("DENY_USER_ALL = eve\nmallory", "the line is not of the form")]
    [InlineData("# no guestsDENY_USER_ALL = eve", "joined to the text before it")]
    [InlineData("#DENY_USER_f = boDENY_USER_f = eve", "joined to the text before it")]
    [InlineData("##########DENY_USER_f = eve", "joined to the text before it")]
    [InlineData("LOG_FORMAT = JSON WEB_VIEW = LOGIN", "Write one setting a line")]
    [InlineData("MIN_USER_REMOVE_TME = 9", "Did you mean MIN_USER_REMOVE_TIME?")]
    [InlineData("TCP_BIND_ADRESS = 127.0.0.1", "Did you mean TCP_BIND_ADDRESS?")]
    [InlineData("BIND_ADDRESS = 127.0.0.1", "Did you mean TCP_BIND_ADDRESS?")]
    [InlineData("TCP_LISTEN_ADDRESS = 127.0.0.1", "Did you mean TCP_")]
    [InlineData("TCP_LISTEN_PROT = 7000", "Did you mean TCP_LISTEN_PORT?")]
    [InlineData("STATE_PATH = state", "Did you mean STATE_DIR?")]
    [InlineData("LOG_LIMIT = 0", "Did you mean LOG_LIMIT_MB?")]
    [InlineData("WEB VIEW LOGIN", "not of the form NAME = value")]
    [InlineData("WEBVIEW = LOGIN", "Did you mean WEB_VIEW?")]
    [InlineData("web-view = LOGIN", "Did you mean WEB_VIEW?")]
    [InlineData("WEB_VIEW: LOGIN", "not of the form NAME = value")]
    [InlineData("USAGE_DB = usage.db", "Did you mean USAGE_DATABASE?")]
    [InlineData("STATE_DIRECTORY = state", "Did you mean STATE_DIR?")]
    [InlineData("__START_LICENSE__\nSTATE_DIR = state\n__END_LICENSE__", "must not stand between")]
    [InlineData("DENY_USER_ALL =", "at least one name")]
    [InlineData("DENY_USER_ALL = \"Eve Smith", "never closed")]
    [InlineData("DENY_USER_ALL = bo \"Eve Smith", "never closed")]
    [InlineData("ALLOW_USER_ALL = bo DENY_USER_ALL = *", "one setting a line")]
    [InlineData("DENY_USER_sovler = eve", "Did you mean solver?")]
    [InlineData("DENY_IPADDR_ALL = 192.0.2", "not an address")]
    [InlineData("DENY_IPADDR_ALL = 192.0.2.0/33", "not an address")]
    [InlineData("DENY_GROUP_ALL = guests", "no GROUP_guests line")]
    [InlineData("LIMIT_USER_solver = ada", "the count is missing")]
    [InlineData("CLIENT_TIMEOUT = 4", "from 5 to")]
    [InlineData("LOG_EXCLUDE = CHECKOUT, REFUSED", "'REFUSED' is not one of")]
    [InlineData("USAGE_LEVEL = FULL", "neither STANDARD nor DETAILED")]
    [InlineData("__START_LICENSE__", "has no __END_LICENSE__")]
    [InlineData("__START_LICENSE__\nDENY_USER_ALL = eve\n__END_LICENSE__", "must not stand between")]
    [InlineData("HAL_SERVER1 = @a\nHAL_SERVER1 = @b", "HAL_SERVER1 is repeated")]
    [InlineData("HAL_SERVER1 = @a\nHAL_SERVER2 = 6200@A", "named twice")]
    [InlineData("HAL_SERVER4 = @d", "exactly HAL_SERVER1")]
    public async Task A_broken_line_stops_the_server_and_is_named(string config, string words)
    {
        await using var site = new TestSite(config, "solver COUNT=2");

        var error = await site.StartAsync().ErrorAsync();

        Assert.Equal(ReturnCode.BadConfiguration, error.Code);
        Assert.Matches($"lmx-serv.cfg:[12].*{Regex.Escape(words)}", error.Message);
        Assert.Contains(words, site.Log);
    }

    [Theory]
    [InlineData("LOG_LEVEL = DEBUG")]
    [InlineData("UDP_LISTEN_PORT = 6200")]
    [InlineData("HTTP_LISTEN_PORT = 8080")]
    public async Task A_setting_of_another_license_server_is_only_a_warning(string line)
    {
        await using var site = await TestSite.StartAsync(line, "solver COUNT=2");

        Assert.Contains("ignored the unknown setting", await site.ReloadAsync());
    }

    [Theory]
    [InlineData("", "solver COUNT=1 HAL_SERVERS=3", "lacks HAL_SERVER1, HAL_SERVER2, HAL_SERVER3")]
    [InlineData("HAL_SERVER1 = @a\nHAL_SERVER3 = @c", "solver COUNT=1 HAL_SERVERS=3", "lacks HAL_SERVER2.")]
    [InlineData(Group, "solver COUNT=1", "lacks HAL_SERVERS = 3")]
    [InlineData(Group, "solver COUNT=1 HAL_SERVERS=3;viewer COUNT=1", "not a mix")]
    [InlineData("", "solver", "no network license to serve")]
    [InlineData("USAGE_DATABASE = .", "solver COUNT=1", "USAGE_DATABASE names the directory")]
    [InlineData("", "solver COUNT=1 SERVER_HOSTID=\"HOSTNAME=lic2\"", "Wanted: HOSTNAME=LIC2. Found: HOSTNAME=LIC1.")]
    public async Task Licenses_and_settings_must_fit_together(string config, string features, string words)
    {
        await using var site = new TestSite(config, features.Split(';'));

        var refusal = Assert.Throws<LicensingException>(() => Setup.Load(site.StartOptions));

        Assert.Contains(words, refusal.Message);
    }

    [Theory]
    [InlineData("CLIENT_TIMOUT = 9", "Did you mean CLIENT_TIMEOUT?")]
    [InlineData(
        "RESERVE_USER_solver_2 = ada\nRESERVE_HOST_solver_1 = lab",
        "3 seat(s) of solver are reserved, which is more than its COUNT of 2")]
    [InlineData("DENY_USER_retired = eve", "no feature retired")]
    [InlineData("ASSIGN_USER_solver = ada", "0 USERBASED place(s)")]
    [InlineData("Dear Ada, here is the file.", "the line does not apply")]
    public async Task A_harmless_slip_is_a_warning(string config, string words)
    {
        await using var site = new TestSite(config, "solver COUNT=2");

        Assert.Contains(words, Assert.Single(Setup.Load(site.StartOptions).Warnings));
    }

    [Theory]
    [InlineData("REMOTE_ACCESS_PASSWORD hunter2")]
    [InlineData("REMOTE_ACCESS_PASSWORD: hunter2")]
    [InlineData("REMOTE ACCESS PASSWORD hunter2=y")]
    [InlineData("ADMIN_PASSWORD hunter2=y")]
    [InlineData("REMOTE_ACCESS_PASSWORD hunter2=")]
    [InlineData("REMOTE_ACCESS_PASWORD = hunter2")]
    [InlineData("REMOTE_ACCESS_PASSWORD =\nhunter2")]
    [InlineData("REMOTE_ACCESS_PASSWORD =\nhunter2=x")]
    [InlineData("DENY_USER_ALL = eve\nREMOTE_ACCESS_PASSWORD hunter2")]
    [InlineData("DENY_USER_ALL = eve\nhunter2")]
    [InlineData("DENY_USER_ALL = eve REMOTE_ACCESS_PASSWORD = hunter2")]
    [InlineData("CLIENT_TIMEOUT = 9REMOTE_ACCESS_PASSWORD = hunter2")]
    [InlineData("DENY_USER_ALL = eve \\\nREMOTE_ACCESS_PASSWORD = hunter2")]
    public void No_message_quotes_the_password(string config)
    {
        var problems = new SetupProblems();

        new ConfigReader("lmx-serv.cfg", problems).Read(config);

        Assert.DoesNotContain("hunter2", string.Concat(problems.Errors.Concat(problems.Warnings)));
        Assert.NotEmpty(problems.Errors.Concat(problems.Warnings));
    }

    [Theory]
    [InlineData("lmx-serv.cfg", "")]
    [InlineData("site.cfg", "site.cfg lies beside the credential, and would not be read")]
    [InlineData("lmx-serv.conf", "lmx-serv.conf lies beside the credential, and would not be read")]
    [InlineData("lmx-serv.cfg.txt", "lmx-serv.cfg.txt lies beside the credential, and would not be read")]
    public async Task A_configuration_beside_the_credential_is_read_or_is_an_error(string name, string error)
    {
        await using var site = new TestSite("DENY_USER_ALL = eve", "solver COUNT=1");
        var rules = site.Files.Read("lmx-serv.cfg");
        site.Files.Write("lmx-serv.cfg", "# As the kit has it, with all its lines switched off.");
        site.Files.Write(name, rules);
        var options = site.StartOptions with
        {
            ConfigFile = null,
            ProgramPath = site.Files["elsewhere/lmx-serv"],
            LicensePaths = [site.Files["acme.lic"]],
        };

        var setup = Setup.Read(options);

        var errors = string.Concat(setup.Problems.Errors);
        Assert.Contains(error, errors);
        Assert.Equal(error == "", errors == "");
        Assert.Equal(error == "" ? 1 : 0, setup.Config.Rules.Count);
    }

    [Theory]
    [InlineData("CLIENT_TIMEOUT = {0}", 5, 604800)]
    [InlineData("TCP_LISTEN_PORT = {0}", 0, 65535)]
    [InlineData("WEB_LISTEN = {0}", 0, 65535)]
    [InlineData("LOG_LIMIT_MB = {0}", 0, 1_000_000)]
    [InlineData("MIN_USER_REMOVE_TIME = {0}", -1, int.MaxValue)]
    [InlineData("BORROW_LIMIT_HOURS_ALL = {0}", 0, int.MaxValue)]
    public void A_number_is_taken_up_to_its_limits_and_no_further(string line, long least, long most)
    {
        Assert.All([least, most], number => Assert.Empty(ErrorsWith(number)));
        Assert.All(
            [least - 1, most + 1],
            number => Assert.Contains($"from {least} to {most}", Assert.Single(ErrorsWith(number))));

        List<string> ErrorsWith(long number)
        {
            var problems = new SetupProblems();
            new ConfigReader("lmx-serv.cfg", problems).Read(string.Format(null, line, number));
            return problems.Errors;
        }
    }

    [Fact]
    public async Task Licenses_come_from_files_directories_the_configuration_and_the_command_line()
    {
        var config = $"""
            license_file = "my licenses/a.lic" # ours
            LICENSE_PATH = more
            __START_LICENSE__
            {TestVendor.Acme.Issue("c COUNT=1")}__END_LICENSE__
            """;
        await using var site = new TestSite(config, "fallback COUNT=1");
        site.Files.Write("my licenses/a.lic", TestVendor.Acme.Issue("a COUNT=1"));
        site.Files.Write("more/b.lic", TestVendor.Acme.Issue("b COUNT=1"));
        var options = site.StartOptions with { LicensePaths = [site.Files.Write("d.txt", TestVendor.Acme.Issue("d COUNT=1"))] };

        var fromAllSources = Setup.Load(options).Catalog;

        Assert.Equal(["a", "b", "c", "d"], fromAllSources.Features.Select(feature => feature.Name).Order());

        site.Configure("LICENSE_FILE = missing.lic");
        var fromNone = Setup.Load(site.StartOptions).Catalog;

        Assert.Equal("fallback", fromNone.Features.Single().Name);
    }

    [Fact]
    public async Task A_server_in_a_virtual_machine_loads_only_what_may_run_there_and_says_why()
    {
        await using var site = new TestSite("", "solver COUNT=1", "viewer COUNT=1 SHARE=VIRTUAL")
        {
            Machine = TestMachine.Of() with { IsVirtual = () => true },
        };
        await site.StartAsync();

        var solver = await site.Client().CodeAsync("solver");
        var viewer = await site.Client().CodeAsync("viewer");

        Assert.Equal(ReturnCode.VirtualDeny, solver);
        Assert.Equal(ReturnCode.Success, viewer);
    }

    [Fact]
    public void Every_line_of_the_kits_file_is_valid_once_uncommented()
    {
        var problems = new SetupProblems();
        var kitsFile = Repository.Read("src/Seatwarden.Vendor/Kits/lmx-serv.cfg").Replace("%FLOOR%", "120");
        var uncommented = Regex.Replace(kitsFile, @"(?m)^# (?=\w+ =)", "");

        var config = new ConfigReader("lmx-serv.cfg", problems).Read(uncommented);

        Assert.Empty(problems.Errors.Concat(problems.Warnings));
        Assert.Equal(10, config.Rules.Count);
        Assert.Null(config.Password);
        Assert.Equal("6200@lic2", config.HalServers[1].ToString());
    }
}
