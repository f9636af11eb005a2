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

        Assert.Equal([0, 0, 17, 0], [site.Take("ada@a"), site.Take("ADA@b"), site.Take("ada@c"), site.Take("bo@a", 2)]);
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

        Assert.Equal(Granted, boss);
        Assert.Equal(NotEnough, besideBoss);
        Assert.Equal(Granted, elsewhere);
        Assert.Equal(NotEnough, last);
        Assert.Equal([17, 0], [site.Take("ada@ws"), site.Take("bo@ws")]);
    }

    [Theory]
    [InlineData("DENY_HOSTGROUP_f = lab", 16, 0)]
    [InlineData("ALLOW_HOSTGROUP_f = lab\nDENY_HOST_f = *", 0, 16)]
    [InlineData("LIMIT_HOSTGROUP_f_1 = lab", 17, 0)]
    [InlineData("LIMIT_EACH_HOSTGROUP_f_1 = lab", 17, 0)]
    [InlineData("RESERVE_HOSTGROUP_f_3 = lab", 0, 17)]
    public void A_group_of_hosts_serves_in_every_rule(string rule, int inLab, int elsewhere)
    {
        var site = new LedgerDriver($"HOSTGROUP_lab = lab1\nHOSTGROUP_LAB = node*\n{rule}", "f COUNT=4");

        Assert.Equal([inLab, elsewhere], [site.Take("ada@node7.example.com", 2), site.Take("bo@ws", 2)]);
    }
}
