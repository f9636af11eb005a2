using Seatwarden.Configuration;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Store.Journal;

/// <summary>The journal of a HAL member, with what the server must do for it: start it, and pass its peers' calls on.</summary>
internal interface IReplicatedJournal : IJournal
{
    /// <summary>The TLS server name that a peer asks for. A client asks for its vendor's name.</summary>
    string PeerServerName { get; }

    /// <summary>The credential that both ends of a connection between members must show.</summary>
    ServerCredential PeerCredential { get; }

    /// <summary>This member's number.</summary>
    int Number { get; }

    /// <summary>The numbers of the other members that answer.</summary>
    int[] PeersInTouch { get; }

    /// <summary>Answers what a peer asks by <see cref="AskPeerAsync"/>. It is given that peer's number.</summary>
    Func<int, byte[], Task<byte[]>> AnswerPeer { set; }

    /// <summary>Raised when this server begins or stops serving.</summary>
    event Action? ServingTermChanged;

    /// <summary>Logs this server's role, and starts looking for the other two.</summary>
    void Begin();

    /// <summary>Takes the licenses and the credential of a reload, which members compare with each other.</summary>
    void Adopt(Setup setup);

    /// <summary>Carries a request between two members' servers, outside the log.</summary>
    /// <exception cref="Protocol.Transport.ConnectionException">The peer did not answer in time.</exception>
    Task<byte[]> AskPeerAsync(int peer, byte[] request, TimeSpan timeout);

    /// <summary>Serves a connection from another member until it closes.</summary>
    Task ServePeerAsync(Stream stream);

    /// <summary>Tells the other two that this server stops, so that they fail over without waiting for a timeout.</summary>
    Task LeaveAsync();
}
