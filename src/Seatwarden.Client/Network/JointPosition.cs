namespace Seatwarden.Client.Network;

/// <summary>Reports one position for a wait in several queues. Only the client's event thread may call it.</summary>
/// <param name="queues">How many queues there are.</param>
/// <param name="choose">Picks the position that counts: the best if any queue will do, and the worst if all are needed.</param>
/// <param name="onQueued">The application's callback.</param>
internal sealed class JointPosition(int queues, Func<IEnumerable<int?>, int?> choose, Action<int>? onQueued)
{
    private readonly int?[] _positions = new int?[queues];

    public void Note(int queue, int position)
    {
        var before = choose(_positions);
        _positions[queue] = position;
        if (choose(_positions) is { } now && now != before)
        {
            onQueued?.Invoke(now);
        }
    }
}
