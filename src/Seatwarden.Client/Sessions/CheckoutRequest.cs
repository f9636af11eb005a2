using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>What a checkout asks for.</summary>
/// <param name="Wanted">The seats.</param>
/// <param name="Mode">Whether it would wait.</param>
/// <param name="OnQueued">The application's callback.</param>
internal sealed record CheckoutRequest(WantedSeats Wanted, CheckoutMode Mode, Action<int>? OnQueued)
{
    public Guid[] Reservations { get; init; } = [];

    /// <inheritdoc cref="Message.Checkout.IsTentative"/>
    public bool IsTentative { get; init; }

    public IfUsable? Condition { get; init; }
}

/// <summary>For a client that has not seen the server's licenses: a seat only if all of them would do.</summary>
/// <param name="Client">What the server goes by.</param>
/// <param name="OnUnmet">Gets the licenses otherwise, before the checkout fails.</param>
internal sealed record IfUsable(ClientTraits Client, Action<string[]> OnUnmet);
