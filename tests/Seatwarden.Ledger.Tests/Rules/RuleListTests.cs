using System.Net;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;

namespace Seatwarden.Ledger.Tests;

public class RuleListTests
{
    private static readonly string[] Users =
        ["ann", "ANN", "bo", "Zoe\u0308", "Zoë", "o’neil", "o'neil", "two words", "two_words", "a@b", "a_b", "???", "eve"];

    private static readonly string[] Hosts =
        ["ws1", "WS1", "ws1.example.org", "ws1.other.org", "ws1.local", "ws2", "ws2.example.org", "my pc", "my_pc", "ws3"];

    private static readonly string[] Addresses =
    [
        "192.0.2.7", "192.0.2.200", "192.0.3.7", "::ffff:192.0.2.7",
        "127.0.0.1", "127.0.0.9", "::1", "2001:db8::5", "2001:db9::5",
    ];

    private static readonly (string Clients, string[] Items)[] Forms =
    [
        ("USER", [.. Users, "b?", "z*"]),
        ("PROJECT", Users),
        ("HOST", [.. Hosts, "ws2.", "*.other.org", "192.0.2.7", "localhost"]),
        ("IPADDR", [.. Addresses, "192.0.2.*", "192.0.2.128/25", "192.0.0.0/16", "192.*.2.7", "2001:db8::/64", "2001:db8::/32"]),
        ("GROUP", ["team", "crew"]),
    ];

    [Fact]
    public void The_index_finds_the_same_first_match_as_reading_the_lines_in_order()
    {
        var random = new Random(Effort.Seed);
        var lateMatches = 0;
        for (var round = 0; round < Effort.Times(150); round++)
        {
            var lines = Enumerable.Range(0, 40).Select(_ => Pick(Forms)).Select(form =>
                $"LIMIT_{form.Clients}_{Pick(["f", "f", "g"])}_1 = \"{Pick(form.Items)}\"");
            var config = string.Join('\n', ["GROUP_team = ann eve", "GROUP_crew = team bo", .. lines]);
            var all = LedgerDriver.RulesOf(config);
            var rules = all.FindAll(rule => rule.Feature == "f");
            var list = new RuleList([.. rules], new(() => new(all)));
            for (var i = 0; i < 50; i++)
            {
                var who = new Requester(Pick(Users), Pick(Hosts), IPAddress.Parse(Pick(Addresses)), Pick(Users), default)
                {
                    FullHost = Pick(["", "", .. Hosts]),
                };
                var expected = rules.Find(rule => rule.Clients.Contains(who));

                Assert.True(expected == list.FirstMatch(who), $"{who} ({who.FullHost}, {who.Project}) under\n{config}");
                lateMatches += rules.IndexOf(expected) > 8 ? 1 : 0;
            }
        }

        Assert.True(lateMatches > 100, "Hardly any client got past the first lines.");

        T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
    }

    [Fact]
    public void Features_and_days_with_the_same_rules_share_them()
    {
        var site = new LedgerDriver("DENY_USER_ALL = eve\nDENY_USER_h = bo", "f COUNT=1", "g COUNT=1", "h COUNT=1");
        var catalog = site.Ledger.Catalog;
        var tomorrow = catalog.On(catalog.Day.AddDays(1));

        Assert.Same(catalog.Find("ACME/f").Rules, catalog.Find("ACME/g").Rules);
        Assert.Same(catalog.Find("ACME/h").Rules, tomorrow.Find("ACME/h").Rules);
        Assert.Equal(2, catalog.Find("ACME/h").Rules.Lines.Length);
    }
}
