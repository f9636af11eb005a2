namespace Seatwarden.Client;

/// <summary>The details of one checkout.</summary>
public sealed record CheckoutOptions
{
    /// <summary>The application's version, as <c>major.minor</c>. Without one, any license will do.</summary>
    public string? Version { get; init; }

    /// <summary>How many seats.</summary>
    public int Count { get; init; } = 1;

    /// <summary>Whether to wait when seats are short or the server is restarting. The default follows LMX_QUEUE.</summary>
    public bool? Queue { get; init; }

    /// <summary>How long to wait in the queue. By default there is no limit.</summary>
    public TimeSpan? QueueTimeout { get; init; }

    /// <summary>Called with the position in the queue, counted from 1, whenever it changes.</summary>
    public Action<int>? OnQueued { get; init; }

    /// <summary>The string that SHARE = CUSTOM compares.</summary>
    public string ShareCustom { get; init; } = "";
}
