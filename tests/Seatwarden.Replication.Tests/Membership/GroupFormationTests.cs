using Seatwarden.Replication.Membership;
using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Tests;

public class GroupFormationTests
{
    /// <param name="members">Servers 1 to 3: absent, empty, or with a restored or a converted state of so many commits.</param>
    /// <param name="founder">The server whose state the group begins with. Null if the members may not form a group.</param>
    [Theory]
    [InlineData("empty, empty, empty", 1)]
    [InlineData("empty, empty, absent", null)]
    [InlineData("restored 5, absent, absent", null)]
    [InlineData("absent, empty, restored 5", 3)]
    [InlineData("restored 5, restored 9, restored 7", 2)]
    [InlineData("absent, converted 8, converted 9", 3)]
    [InlineData("absent, empty, converted 9", null)]
    [InlineData("empty, empty, converted 9", 3)]
    public void A_group_is_formed_by_all_three_or_by_two_on_a_state_that_is_whole(string members, int? founder)
    {
        var present = members.Split(", ").Index()
            .Where(member => member.Item != "absent")
            .ToDictionary(member => member.Index + 1, member => ReportOf(member.Item));

        Assert.Equal(founder, GroupFormation.FormingMember(present, isThirdAbsent: true));
    }

    [Fact]
    public void Two_wait_for_a_third_that_may_only_be_slow_to_start()
    {
        var restored = ReportOf("restored 5");
        var present = new Dictionary<int, PeerReport> { [1] = restored, [2] = restored };

        Assert.Null(GroupFormation.FormingMember(present, isThirdAbsent: false));
    }

    private static PeerReport ReportOf(string member)
    {
        var empty = new PeerReport { Monotonic = new("", TimeSpan.Zero) };
        if (member.Split(' ') is not [var kind, var commits])
        {
            return empty;
        }

        var raftTerm = kind == "converted" ? 3 : 0;
        return empty with { UngroupedState = new(new(1, int.Parse(commits)), Term: raftTerm) };
    }
}
