namespace Seatwarden.Server.Connections;

/// <summary>
/// The open connections. Strangers, who have not greeted yet, are bounded in number and time and make way first.
/// </summary>
internal sealed class ConnectionTable(int limit, TimeProvider time)
{
    public const int MaxStrangers = 512;
    private static readonly TimeSpan StrangerTime = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan CrowdedSilenceTime = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly HashSet<Connection> _all = [];
    private readonly Dictionary<Connection, long> _strangersSince = [];

    public bool IsCrowded
    {
        get
        {
            lock (_gate)
            {
                return _strangersSince.Count >= MaxStrangers || _all.Count >= limit;
            }
        }
    }

    public void Add(Connection connection)
    {
        lock (_gate)
        {
            _all.Add(connection);
            _strangersSince.Add(connection, time.GetTimestamp());
        }
    }

    /// <summary>From here on something else bounds the connection's life.</summary>
    public void Recognise(Connection connection)
    {
        lock (_gate)
        {
            _strangersSince.Remove(connection);
        }
    }

    public void Remove(Connection connection)
    {
        lock (_gate)
        {
            _all.Remove(connection);
            _strangersSince.Remove(connection);
        }
    }

    public void CloseOverdueStrangers() => CloseStrangers(StrangerTime, _ => true);

    /// <summary>A handshake under way is left to finish, or a rush of returning holders would never end.</summary>
    public void MakeRoom() => CloseStrangers(CrowdedSilenceTime, stranger => !stranger.HasSpoken);

    public void CloseAll()
    {
        lock (_gate)
        {
            _all.ToList().ForEach(connection => connection.Close());
        }
    }

    private void CloseStrangers(TimeSpan age, Func<Connection, bool> mayClose)
    {
        lock (_gate)
        {
            foreach (var (stranger, since) in _strangersSince.ToList())
            {
                if (time.GetElapsedTime(since) >= age && mayClose(stranger))
                {
                    stranger.Close();
                }
            }
        }
    }
}
