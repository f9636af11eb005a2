using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class EachAndGroupTests
{
    [Theory]
    [InlineData("LIMIT_EACH_USER_f_2 = *")]
    [InlineData("GROUP_all2 = ada bo\nLIMIT_EACH_GROUP_ALL_2 = all2")]
    public void Each_user_has_a_cap_of_their_own_on_all_hosts(string config)
    {
        var site = new LedgerDriver(config, "f COUNT=9");

        var first = site.Take("ada@a");
        var second = site.Take("ADA@b");
        var third = site.Take("ada@c");
        var otherUser = site.Take("bo@a", 2);

        Assert.Equal(Granted, first);
        Assert.Equal(Granted, second);
        Assert.Equal(NotEnough, third);
        Assert.Equal(Granted, otherUser);
    }

    [Fact]
    public void The_caps_for_each_user_each_host_and_a_whole_line_all_hold()
    {
        var site = new LedgerDriver(
            "LIMIT_EACH_USER_f_3 = boss\nLIMIT_EACH_USER_f_1 = *\nLIMIT_EACH_HOST_f_3 = lab*\nLIMIT_HOST_f_4 = lab*",
            "f COUNT=9");

        var boss = site.Take("boss@lab1", 3);
        var besideBoss = site.Take("ada@lab1");
        var elsewhere = site.Take("ada@lab2");
        var last = site.Take("bo@lab3");
        var secondOfUser = site.Take("ada@ws");
        var outsideLab = site.Take("bo@ws");

        Assert.Equal(Granted, boss);
        Assert.Equal(NotEnough, besideBoss);
        Assert.Equal(Granted, elsewhere);
        Assert.Equal(NotEnough, last);
        Assert.Equal(NotEnough, secondOfUser);
        Assert.Equal(Granted, outsideLab);
    }

    [Theory]
    [InlineData("DENY_HOSTGROUP_f = lab", Denied, Granted)]
    [InlineData("ALLOW_HOSTGROUP_f = lab\nDENY_HOST_f = *", Granted, Denied)]
    [InlineData("LIMIT_HOSTGROUP_f_1 = lab", NotEnough, Granted)]
    [InlineData("LIMIT_EACH_HOSTGROUP_f_1 = lab", NotEnough, Granted)]
    [InlineData("RESERVE_HOSTGROUP_f_3 = lab", Granted, NotEnough)]
    public void A_group_of_hosts_serves_in_every_rule(string rule, int inLab, int elsewhere)
    {
        var site = new LedgerDriver($"HOSTGROUP_lab = lab1\nHOSTGROUP_LAB = node*\n{rule}", "f COUNT=4");

        var member = site.Take("ada@node7.example.com", 2);
        var outsider = site.Take("bo@ws", 2);

        Assert.Equal(inLab, member);
        Assert.Equal(elsewhere, outsider);
    }
}
