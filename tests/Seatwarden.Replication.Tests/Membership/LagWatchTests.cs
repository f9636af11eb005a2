using Seatwarden.Replication.Membership;

namespace Seatwarden.Replication.Tests;

public class LagWatchTests
{
    private readonly LagWatch _watch = new();

    [Fact]
    public void A_member_that_comes_back_is_not_up_until_it_has_what_the_leader_had()
    {
        _watch.Check(stored: 5, ofLeader: null);
        Assert.Null(_watch.EntriesBehind);

        _watch.Check(stored: 5, ofLeader: 9);
        Assert.Equal(4, _watch.EntriesBehind);

        _watch.Check(stored: 9, ofLeader: 12);
        Assert.Equal(0, _watch.EntriesBehind);
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 200)]
    public void A_member_that_trails_a_busy_leader_is_up_and_one_that_stands_still_is_behind(bool moves, long behind)
    {
        _watch.Check(stored: 0, ofLeader: 0);
        for (var leader = 10; leader <= 200; leader += 10)
        {
            _watch.Check(stored: moves ? leader - 10 : 0, leader);
        }

        Assert.Equal(behind, _watch.EntriesBehind);
    }
}
