using Seatwarden.Licensing;

namespace Seatwarden.Replication.Membership;

/// <summary>
/// Tracks whether one member keeps up with the leader. Administrators rely on this before they stop the next server.
/// </summary>
/// <remarks>
/// A member is always a little behind under load. So it is compared with a target, the leader's index at an earlier check, and
/// counts as behind only if it has not reached that after 15 checks. One loop calls <see cref="Check"/>.
/// </remarks>
internal sealed class LagWatch
{
    private const int ChecksUntilBehind = 15;
    private const long Unknown = -1;

    private long? _target;
    private int _checksShort;
    private long _entriesBehind = Unknown;

    /// <summary>
    /// 0 while the member keeps up, and null until it has been compared with a leader. Any thread may read this.
    /// </summary>
    public long? EntriesBehind => Volatile.Read(ref _entriesBehind) is not Unknown and var entries ? entries : null;

    /// <summary>Called ten times a second.</summary>
    /// <param name="stored">The last index that the member has applied; null while it is down or has no vote.</param>
    /// <param name="ofLeader">The last index that the leader has applied; null while there is no leader.</param>
    public void Check(long? stored, long? ofLeader)
    {
        if (stored is not { } index)
        {
            _target = null;
            Volatile.Write(ref _entriesBehind, Unknown);
            return;
        }

        if (ofLeader is not { } latest)
        {
            return;
        }

        // A member that has just appeared counts as behind until it has caught up once.
        _checksShort = _target is null ? ChecksUntilBehind : _checksShort + 1;
        _target = Math.Min(_target ?? latest, latest);
        if (index >= _target)
        {
            _target = latest;
            _checksShort = 0;
        }

        Invariants.Check(_checksShort == 0 || index < latest, "A member that counts as behind lacks at least one record.");
        Volatile.Write(ref _entriesBehind, _checksShort >= ChecksUntilBehind ? latest - index : 0);
    }
}
