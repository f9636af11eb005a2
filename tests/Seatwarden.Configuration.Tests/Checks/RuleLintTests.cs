using System.Net;
using System.Text;
using CsCheck;
using Seatwarden.Configuration.Reading;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.Tests;

public class RuleLintTests
{
    [Theory]
    [InlineData("DENY_USER_ALL = eve // the intern", "write: DENY_USER_ALL = eve # the intern")]
    [InlineData("DENY_USER_ALL = eve#intern", "write: DENY_USER_ALL = eve # intern")]
    [InlineData("DENY_USER_ALL = Eve Smith", "write: DENY_USER_ALL = \"Eve Smith\"")]
    [InlineData("DENY_USER_ALL = \"eve mallory\"", "If it is several, write: DENY_USER_ALL = eve mallory")]
    [InlineData("DENY_USER_ALL = eve@ws1", "Write: DENY_USER_ALL = eve")]
    [InlineData(@"DENY_USER_ALL = CORP\eve", "Write: DENY_USER_ALL = eve")]
    [InlineData("DENY_USER_ALL = ALL", "Write: DENY_USER_ALL = *")]
    [InlineData("DENY_USER_ALL = eve and bo", "Write: DENY_USER_ALL = eve bo")]
    [InlineData("DENY_USER_ALL = * !ada", "an exception is a line of its own")]
    [InlineData("DENY_USER_ALL = 192.0.2.7", "Write: DENY_IPADDR_ALL = 192.0.2.7")]
    [InlineData("GROUP_guests = eve\nDENY_USER_ALL = guests", "Write: DENY_GROUP_ALL = guests")]
    [InlineData("DENY_HOST_ALL = node[01-10]", "Write: DENY_HOST_ALL = node*")]
    [InlineData("DENY_HOST_ALL = .example.com", "Write: DENY_HOST_ALL = *.example.com")]
    [InlineData("DENY_HOST_ALL = 6200@kiosk", "Write: DENY_HOST_ALL = kiosk")]
    [InlineData("DENY_IPADDR_ALL = 192.0.2.0", "Write: DENY_IPADDR_ALL = 192.0.2.*")]
    [InlineData("DENY_IPADDR_ALL = 0.0.0.0", "Write: DENY_IPADDR_ALL = *.*.*.*")]
    [InlineData("ASSIGN_USER_solver = a*", "keeps a place for nobody")]
    [InlineData("ALLOW_USER_solver = ada", "Write below it: DENY_USER_solver = *")]
    [InlineData("ALLOW_USER_ALL = *\nDENY_USER_solver = eve", "never applies to 'eve'")]
    [InlineData("DENY_IPADDR_ALL = 192.0.*.*\nALLOW_IPADDR_ALL = 192.0.2.7", "Write it above that line")]
    [InlineData(@"LOG_FILE = C:\logs\lmx.log", "Windows path")]
    [InlineData("LOG_FILE = a.log CLIENT_TIMEOUT = 9", "one setting a line")]
    [InlineData("ALLOW_IPADDR_f = 192.0.2.*\nDENY_USER_f = eve\nDENY_IPADDR_f = *.*.*.*", "keeps out nobody whom ALLOW_IPADDR_f")]
    [InlineData("ALLOW_USER_f = ada\nDENY_USER_f = bo", "Write below it: DENY_USER_f = *")]
    [InlineData("DENY_HOST_ALL = 10.20.30", "Write: DENY_IPADDR_ALL = 10.20.30.*")]
    [InlineData("DENY_HOST_ALL = 192.0.2.x", "Write: DENY_IPADDR_ALL = 192.0.2.*")]
    [InlineData("DENY_HOST_ALL = http://kiosk", "Write: DENY_HOST_ALL = kiosk")]
    [InlineData(@"DENY_HOST_ALL = CORP\kiosk$", "Write: DENY_HOST_ALL = kiosk")]
    [InlineData("DENY_IPADDR_ALL = 2001:db8::", "Write: DENY_IPADDR_ALL = 2001:db8:*")]
    [InlineData("DENY_USER_ALL = bo, eve.", "Write: DENY_USER_ALL = bo eve")]
    [InlineData("DENY_USER_ALL = bo/eve", "Write: DENY_USER_ALL = bo eve")]
    [InlineData("DENY_USER_ALL = eve\u200D", "has U+200D")]
    [InlineData("DENY_USER_ALL = eve@ws1.example.com", "Write: DENY_USER_ALL = eve")]
    [InlineData("DENY_USER_ALL = Ian McKay", "\"Ian McKay\"")]
    [InlineData("DENY_USER_ALL = bo, cy young, ada", "bo, \"cy young\", ada")]
    [InlineData("REMOTE_ACCESS_PASSWORD = pwCLIENT_TIMEOUT = 9", "CLIENT_TIMEOUT does not apply")]
    public void A_line_that_does_not_do_what_it_seems_to_is_warned_of(string text, string advice)
    {
        var (_, problems) = Read(text);

        Assert.Empty(problems.Errors);
        Assert.Matches(@"lmx-serv\.cfg:\d", Assert.Single(problems.Warnings, warning => warning.Contains(advice)));
    }

    [Theory]
    [InlineData("DENY_USER_ALL = eve, \"Bo Berg\", jean-luc o'neil ada.l müller svc_build$ # all four")]
    [InlineData("ALLOW_USER_solver = ada\nDENY_USER_ALL = *")]
    [InlineData("GROUP_ada = ada bo\nLIMIT_USER_solver_2 = ada\nLIMIT_GROUP_solver_1 = ada")]
    [InlineData("DENY_HOST_ALL = kiosk kiosk.example.com lab-?? localhost 192.0.2.7")]
    [InlineData("ALLOW_IPADDR_ALL = 192.0.2.0/24 2001:db8::/32 localhost\nDENY_IPADDR_ALL = *.*.*.*")]
    [InlineData("# DENY_USER_ALL = eve\nREMOTE_ACCESS_PASSWORD = a;b//c=d")]
    [InlineData("ALLOW_IPADDR_ALL = 10.0.0.0/24 10.0.255.0/24\nDENY_IPADDR_ALL = 10.0.0.0/16")]
    [InlineData("ALLOW_USER_ALL = lab?\nDENY_USER_ALL = lab*")]
    [InlineData("ALLOW_HOST_ALL = ws1.example.com\nDENY_HOST_ALL = ws1")]
    [InlineData("DENY_USER_f = eve\nALLOW_IPADDR_f = 192.0.2.*\nDENY_HOST_f = *")]
    [InlineData("DENY_USER_ALL = eve@example.com # see \"DENY_HOST_ALL = x\" too")]
    public void A_sound_line_draws_no_word(string text)
    {
        var (_, problems) = Read(text);

        Assert.Empty(problems.Errors.Concat(problems.Warnings));
    }

    [Theory]
    [InlineData("HOST_ALL = localhost", "ws1", "", "::1", true)]
    [InlineData("HOST_ALL = localhost", "ws1", "", "127.0.0.1", true)]
    [InlineData("HOST_ALL = localhost", "ws1", "", "192.0.2.1", false)]
    [InlineData("IPADDR_ALL = 127.0.0.1", "ws1", "", "::1", true)]
    [InlineData("IPADDR_ALL = ::1", "ws1", "", "::ffff:127.0.0.1", true)]
    [InlineData("HOST_ALL = ws1", "WS1.example.com", "", "192.0.2.1", true)]
    [InlineData("HOST_ALL = ws1.example.com", "ws1", "", "192.0.2.1", true)]
    [InlineData("HOST_ALL = ws1.example.com", "ws1.local", "", "192.0.2.1", true)]
    [InlineData("HOST_ALL = ws1.example.com", "ws1.example.org", "", "192.0.2.1", false)]
    [InlineData("HOST_ALL = ws1.example.com", "ws1", "ws1.example.org", "192.0.2.1", false)]
    [InlineData("HOST_ALL = *.example.com", "ws1", "ws1.example.com", "192.0.2.1", true)]
    [InlineData("HOST_ALL = *.example.com", "ws1", "", "192.0.2.1", false)]
    [InlineData("HOST_ALL = ws1", "ws10", "", "192.0.2.1", false)]
    [InlineData("USER_ALL = jose\u0301", "ws1", "", "192.0.2.1", true)]
    [InlineData("HOST_ALL = kiosk–1", "kiosk-1", "", "192.0.2.1", true)]
    public void Names_match_as_people_expect(string rule, string host, string fullHost, string address, bool matches)
    {
        var who = new Requester("José", host, IPAddress.Parse(address), "", default) { FullHost = fullHost };

        Assert.Equal(matches, Read($"DENY_{rule}").Config.Rules.Single().Clients.Contains(who));
    }

    [Theory]
    [InlineData(932, "山田")]
    [InlineData(50220, "山田")]
    [InlineData(1250, "dvořák")]
    [InlineData(1252, "müller")]
    [InlineData(1200, "eve")]
    [InlineData(850, "jörg")]
    public void A_name_in_another_encoding_is_an_error(int codePage, string name)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] saved = [.. "# rules\n"u8, .. encoding.GetBytes($"DENY_USER_ALL = {name}\n")];

        var (_, problems) = Read(PlainText.Decode(saved));

        Assert.Equal("lmx-serv.cfg:2: the line cannot be decoded. Save the whole file as UTF-8.", problems.Errors[0]);
    }

    [Theory]
    [InlineData("# rules\r\n", "DENY_USER_ALL = eve\n")]
    [InlineData("# rules\r\n", "DENY_USER_ALL=eve\n")]
    [InlineData("# end", "\nDENY_USER_ALL = eve\n")]
    [InlineData("DENY_USER_ALL = bob", "\nDENY_USER_ALL = eve1\n")]
    public void A_rule_that_was_appended_in_utf8_to_a_file_in_utf16_is_an_error(string before, string rule)
    {
        byte[] saved = [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(before), .. Encoding.UTF8.GetBytes(rule)];

        var (_, problems) = Read(PlainText.Decode(saved));

        Assert.Matches(@"^lmx-serv\.cfg:[23]: the line cannot be decoded", problems.Errors[0]);
    }

    [Theory]
    [InlineData("utf-8", "設定ファイル")]
    [InlineData("utf-16", "# 上海办公室的许可证服务器")]
    public void Text_without_latin_letters_is_not_taken_for_another_encoding(string encoding, string text)
    {
        byte[] saved = [.. Encoding.GetEncoding(encoding).Preamble, .. Encoding.GetEncoding(encoding).GetBytes(text)];

        var (_, problems) = Read(PlainText.Decode(saved));

        Assert.DoesNotContain(problems.Errors, error => error.Contains("cannot be decoded"));
    }

    [Fact]
    public void A_stray_byte_in_a_comment_does_no_harm()
    {
        var saved = Encoding.Latin1.GetBytes("# für Gäste\nDENY_USER_ALL = eve # böse\n");

        var (config, problems) = Read(PlainText.Decode(saved));

        Assert.Empty(problems.Errors.Concat(problems.Warnings));
        Assert.True(Denies(config, "eve"));
    }

    [Theory]
    [InlineData(" ")]
    [InlineData(", \\\n  ")]
    public void A_group_may_have_thousands(string gap)
    {
        var members = Enumerable.Range(0, 20_000).Select(number => $"user{number}").ToList();
        var (config, problems) = Read($"GROUP_all2 = {string.Join(gap, members)}\nDENY_GROUP_ALL = all2");

        Assert.Empty(problems.Errors.Concat(problems.Warnings));
        Assert.All(members, member => Assert.True(Denies(config, member)));
    }

    [Fact]
    public void Whatever_happens_to_a_configuration_its_rules_hold_or_it_is_reported() => Mangling.ChainsThatKeepTheText.Sample(
        chain =>
        {
            var (config, problems) = Read(PlainText.Decode(chain.Apply("""
                DENY_USER_ALL = eve müller
                CLIENT_TIMEOUT = 60
                GROUP_guests = "Bo Berg" 田中
                DENY_GROUP_ALL = guests

                """)));
            string[] denied = ["eve", "müller", "Bo Berg", "田中"];
            var isSame = denied.All(user => Denies(config, user)) && !Denies(config, "ada") && config.ClientTimeoutSeconds == 60;

            Assert.True(isSame || problems.Errors.Count > 0 || problems.Warnings.Count > 0, "It was misread in silence.");
        },
        seed: "0N0XIzNsQ0O2",
        iter: Effort.Times(600),
        threads: 1);

    private static bool Denies(ServerConfig config, string user) =>
        config.Rules.Any(rule => rule.Clients.Contains(Requester.Unknown with { User = user }));

    private static (ServerConfig Config, SetupProblems Problems) Read(string saved)
    {
        var problems = new SetupProblems();
        return (new ConfigReader("lmx-serv.cfg", problems).Read(saved), problems);
    }
}
