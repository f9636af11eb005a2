using Seatwarden.Replication.Peers;

namespace Seatwarden.Replication.Membership;

/// <summary>
/// Decides whether members without a group may form one, and which of them does. Two empty servers never do: the third may have
/// the state, and they would grant its seats again. It takes all three, or two and a state that somebody has put there on
/// purpose.
/// </summary>
internal static class GroupFormation
{
    /// <param name="present">The reports of the members that answer and have no group, by number, this one included.</param>
    /// <param name="isThirdAbsent">If only two are present, whether the third has had its time to answer.</param>
    /// <returns>The member with the newest state, or null if no group may be formed now.</returns>
    public static int? FormingMember(IReadOnlyDictionary<int, PeerReport> present, bool isThirdAbsent)
    {
        var (number, newest) = present.MaxBy(member => RankOf(member.Value.UngroupedState, member.Key));

        // A state converted from one member's log of format 1 may lack commits. Of any two such logs, one has them all.
        var isWhole = newest.UngroupedState is { Term: 0 } || present.Values.All(member => member.UngroupedState is not null);
        return present.Count == 3 || (present.Count == 2 && isThirdAbsent && isWhole) ? number : null;
    }

    private static (bool, long, long, long, int) RankOf(UngroupedState? founding, int number) =>
        (founding is not null, founding?.Commit.Epoch ?? 0, founding?.Commit.Sequence ?? 0, founding?.Term ?? 0, -number);
}
