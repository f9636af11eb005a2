namespace Seatwarden.Replication.Membership;

/// <summary>Whether one member has lately stored what the leader had. Administrators stop the next server on that word.</summary>
internal sealed class LagWatch
{
    private const int ChecksUntilBehind = 15;
    private const long Unknown = -1;

    private long? _target;
    private int _checksShort;
    private long _entriesBehind = Unknown;

    /// <summary>0 while it keeps up, and null until it has been held against a leader. Any thread may read it.</summary>
    public long? EntriesBehind => Volatile.Read(ref _entriesBehind) is not Unknown and var entries ? entries : null;

    /// <summary>Called ten times a second.</summary>
    /// <param name="stored">How far the member has come; null while it is away.</param>
    /// <param name="ofLeader">The same of the leader; null while there is none.</param>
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

        // One that has just come has yet to show that it keeps up.
        _checksShort = _target is null ? ChecksUntilBehind : _checksShort + 1;
        _target = Math.Min(_target ?? latest, latest);
        if (index >= _target)
        {
            _target = latest;
            _checksShort = 0;
        }

        Volatile.Write(ref _entriesBehind, _checksShort >= ChecksUntilBehind ? latest - index : 0);
    }
}
