using Seatwarden.Client.Sessions;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>Judges the answers to one request for several features, until the application has all of them or gives up.</summary>
/// <remarks>
/// The grants of a bundle are separate messages, so an outage may come between them. On one connection, though, a server that has
/// granted a part must grant the others. And on no connection may a part be asked to wait while the client has another.
/// </remarks>
internal sealed class BundleWatch(Checker checker, NetworkCheckout[] parts)
{
    private SimulatedConnection _grantedOn;
    private long? _queuedIn;

    public NetworkCheckout[] Parts => parts;

    public bool IsGranted => parts.All(HasBeenGranted);

    public bool IsRefused => parts.Any(part => part.Granted.IsFaulted);

    /// <summary>Must be called before the client's session gets the message.</summary>
    public void Hear(Message message, SimulatedConnection connection)
    {
        if (!parts.Any(part => part.Number == message.Number && !part.Granted.IsCompleted))
        {
            return;
        }

        switch (message)
        {
            case Message.Granted:
                _grantedOn ??= connection;
                break;
            case Message.Queued or Message.Refused:
                Assert.False(_grantedOn == connection && parts.Any(HasBeenGranted), $"A bundle was granted in part: {message}");
                _queuedIn ??= message is Message.Queued ? connection.ServingTerm : null;
                break;
        }
    }

    public void HearSent(Message message)
    {
        var waits = message is Message.Checkout { Mode: CheckoutMode.Queue }
            && parts.Any(part => part.Number == message.Number && !part.Granted.IsCompleted);
        Assert.False(waits, "A part of a bundle queues alone.");
    }

    public void End()
    {
        checker.Coverage.Add(Reached.BundleGranted, IsGranted);
        checker.Coverage.Add(Reached.BundleGrantedFromQueue, IsGranted && _queuedIn is not null);
        checker.Coverage.Add(Reached.BundleGrantedByLaterServer, IsGranted && _queuedIn < _grantedOn.ServingTerm);
        checker.Coverage.Add(Reached.BundleRefused, IsRefused);
        checker.Coverage.Add(Reached.BundleAbandoned, !IsGranted && !IsRefused);
    }

    private static bool HasBeenGranted(NetworkCheckout part) => part.Granted.IsCompletedSuccessfully;
}
