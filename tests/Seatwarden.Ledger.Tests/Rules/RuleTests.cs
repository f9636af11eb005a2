using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class RuleTests
{
    private const string TwoSubnetsAndAdmins =
        "ALLOW_IPADDR_ALL = 198.51.100.* 203.0.113.*\nALLOW_USER_ALL = Operator wheel\nDENY_IPADDR_ALL = *.*.*.*";
    private const string OneGuardedFeature =
        "DENY_IPADDR_f = 127.0.0.1\nDENY_HOST_f = kiosk guest\nALLOW_IPADDR_f = 198.51.*.*\nDENY_IPADDR_f = *.*.*.* .";
    private const string SomeMayNotBorrow =
        "ALLOW_BORROW_USER_ALL = ada bo\nDENY_BORROW_HOST_ALL = build1 kiosk\nDENY_BORROW_IPADDR_ALL = 203.0.113.* 192.0.2.*";
    private const string FewMayBorrow = "ALLOW_BORROW_USER_f = ada bo\nDENY_BORROW_IPADDR_f = *.*.*.*";

    [Theory]
    [InlineData(TwoSubnetsAndAdmins, "cy@pc/203.0.113.9", "f", Granted)]
    [InlineData(TwoSubnetsAndAdmins, "operator@pc/192.0.2.1", "g", Granted)]
    [InlineData(TwoSubnetsAndAdmins, "cy@pc/192.0.2.1", "g", Denied)]
    [InlineData(TwoSubnetsAndAdmins, "cy@pc/2001:db8::1", "f", Denied)]
    [InlineData(TwoSubnetsAndAdmins, "cy@pc/::ffff:203.0.113.9", "f", Granted)]
    [InlineData(OneGuardedFeature, "cy@pc/127.0.0.1", "f", Denied)]
    [InlineData(OneGuardedFeature, "cy@KIOSK.example.org/198.51.7.7", "f", Denied)]
    [InlineData(OneGuardedFeature, "cy@pc/198.51.7.7", "f", Granted)]
    [InlineData(OneGuardedFeature, "cy@pc/192.0.2.1", "f", Denied)]
    [InlineData(OneGuardedFeature, "cy@kiosk/127.0.0.1", "g", Granted)]
    [InlineData("DENY_USER_ALL = ada\nALLOW_USER_f = ada", "ada", "f", Denied)]
    [InlineData("ALLOW_USER_f = ada\nDENY_USER_ALL = ada", "ada", "f", Granted)]
    [InlineData("DENY_IPADDR_ALL = 198.*.100.*", "cy@pc/198.7.100.2", "f", Denied)]
    [InlineData("DENY_IPADDR_ALL = 192.0.2.128/25", "cy@pc/192.0.2.127", "f", Granted)]
    [InlineData("DENY_IPADDR_ALL = 192.0.2.128/25", "cy@pc/192.0.2.128", "f", Denied)]
    [InlineData("DENY_IPADDR_ALL = 192.000.002.010", "cy@pc/192.0.2.10", "f", Denied)]
    [InlineData("DENY_IPADDR_ALL = 2001:db8::/32, [::1]", "cy@pc/2001:db8:5::1", "f", Denied)]
    [InlineData("DENY_IPADDR_ALL = 2001:db8:*", "cy@pc/2001:db8:5::1", "f", Denied)]
    [InlineData("DENY_IPADDR_ALL = 2001:db8:*", "cy@pc/2001:db9::1", "f", Granted)]
    [InlineData("deny_group_F = Guests\nGROUP_guests = bo,“Cy Young”", "cy young", "f", Denied)]
    [InlineData("DENY_USER_f = bo \\\n  cy", "cy", "f", Denied)]
    [InlineData(SomeMayNotBorrow, "cy@kiosk", "f", Granted)]
    public void The_first_access_rule_that_matches_decides(string config, string client, string feature, int outcome)
    {
        var site = new LedgerDriver(config, "f COUNT=1", "g COUNT=1");

        var answer = site.Take(client, feature: feature);

        Assert.Equal(outcome, answer);
    }

    [Theory]
    [InlineData(SomeMayNotBorrow, "ada@kiosk/203.0.113.1", "f", Granted)]
    [InlineData(SomeMayNotBorrow, "cy@kiosk", "g", Denied)]
    [InlineData(SomeMayNotBorrow, "cy@pc/192.0.2.8", "f", Denied)]
    [InlineData(SomeMayNotBorrow, "cy@pc", "f", Granted)]
    [InlineData(FewMayBorrow, "bo", "f", Granted)]
    [InlineData(FewMayBorrow, "cy", "f", Denied)]
    [InlineData(FewMayBorrow, "cy", "g", Granted)]
    public void Borrowing_has_access_rules_of_its_own(string config, string client, string feature, int outcome)
    {
        var site = new LedgerDriver(config, "f COUNT=1 BORROW=9", "g COUNT=1 BORROW=9");

        var answer = site.Borrow(client, feature: feature);

        Assert.Equal(outcome, answer);
    }

    [Fact]
    public void A_borrow_limit_for_the_feature_outranks_the_one_for_all()
    {
        var site = new LedgerDriver(
            "BORROW_LIMIT_COUNT_ALL = 1\nBORROW_LIMIT_COUNT_g = 2\nBORROW_LIMIT_HOURS_f = 5",
            "f COUNT=9 BORROW=9",
            "g COUNT=9 BORROW=9");

        var sixHours = site.Borrow("a", 6);
        var fiveHours = site.Borrow("a", 5);
        var secondOfF = site.Borrow("b");
        var twoOfG = site.Borrow("a", 9, 2, "g");
        var thirdOfG = site.Borrow("b", feature: "g");

        Assert.Equal(TooLong, sixHours);
        Assert.Equal(Granted, fiveHours);
        Assert.Equal(OverBorrowLimit, secondOfF);
        Assert.Equal(Granted, twoOfG);
        Assert.Equal(OverBorrowLimit, thirdOfG);
    }

    [Fact]
    public void A_limit_is_one_cap_for_its_line_and_the_first_line_counts()
    {
        var site = new LedgerDriver(
            "LIMIT_USER_cad_3d_2_5 = ada bo\nLIMIT_IPADDR_cad_3d_2_3 = 198.51.100.* 203.0.113.*",
            "cad_3d_2 COUNT=20");

        var fourOfFive = site.Take("ada", 4, "cad_3d_2");
        var twoMore = site.Take("bo", 2, "cad_3d_2");
        var oneMore = site.Take("bo", 1, "cad_3d_2");
        var twoOfThree = site.Take("cy", 2, "cad_3d_2");
        var twoMoreInOtherSubnet = site.Take("di@pc/203.0.113.1", 2, "cad_3d_2");
        var onNoLine = site.Take("ed@pc/192.0.2.1", 9, "cad_3d_2");

        Assert.Equal(Granted, fourOfFive);
        Assert.Equal(NotEnough, twoMore);
        Assert.Equal(Granted, oneMore);
        Assert.Equal(Granted, twoOfThree);
        Assert.Equal(NotEnough, twoMoreInOtherSubnet);
        Assert.Equal(Granted, onNoLine);
    }

    [Theory]
    [InlineData("RESERVE_USER_f_2 = ada bo")]
    [InlineData("RESERVE_HOST_f_2 = ada-pc lab")]
    [InlineData("RESERVE_IPADDR_f_2 = 192.0.2.* 203.0.113.*")]
    [InlineData("GROUP_team = ada bo\nRESERVE_GROUP_f_2 = team")]
    public void Members_use_their_reservation_first_and_then_the_common_seats(string config)
    {
        var site = new LedgerDriver(config, "f COUNT=4");

        var beyondCommonSeats = site.Take("cy", 3);

        Assert.Equal(NotEnough, beyondCommonSeats);
        Assert.Equal(0, site.Used());
        Assert.Contains("RESERVE rule", site.Last.Refusal.Error.Message);

        var ada = site.Take("ada@ada-pc/192.0.2.1", 2);
        var cy = site.Take("cy");
        var bo = site.Take("bo@lab/203.0.113.1");
        var di = site.Take("di");

        Assert.Equal(Granted, ada);
        Assert.Equal(Granted, cy);
        Assert.Equal(Granted, bo);
        Assert.Equal(NotEnough, di);
    }

    [Fact]
    public void A_client_on_two_reserve_lines_belongs_to_the_first()
    {
        var site = new LedgerDriver("RESERVE_USER_f_1 = ada\nRESERVE_HOST_f_2 = lab", "f COUNT=3");

        var fromFirstLine = site.Take("ada@lab");
        var oneMore = site.Take("ada@lab");
        var fromSecondLine = site.Take("bo@lab", 2);

        Assert.Equal(Granted, fromFirstLine);
        Assert.Equal(NotEnough, oneMore);
        Assert.Equal(Granted, fromSecondLine);
    }
}
