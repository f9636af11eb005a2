using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

/// <summary>What a checkout asks for.</summary>
/// <param name="Wanted">The seats.</param>
/// <param name="Mode">Whether to wait in the queue if seats are short.</param>
/// <param name="OnQueued">The application's callback for its position in the queue.</param>
internal sealed record CheckoutRequest(WantedSeats Wanted, CheckoutMode Mode, Action<int>? OnQueued)
{
    public Guid[] Reservations { get; init; } = [];

    /// <inheritdoc cref="Message.Checkout.IsTentative"/>
    public bool IsTentative { get; init; }

    public IfUsable? Condition { get; init; }
}

/// <summary>
/// The condition of a client that has not seen the server's licenses: grant a seat only if the client can use all of them.
/// </summary>
/// <param name="Client">The facts about the client that the server compares the licenses with.</param>
/// <param name="OnUnmet">Receives the license texts if the condition is not met, before the checkout fails.</param>
internal sealed record IfUsable(ClientTraits Client, Action<string[]> OnUnmet);
