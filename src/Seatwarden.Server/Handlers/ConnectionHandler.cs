using System.Net.Security;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Hal;
using Seatwarden.Server.Hal.Peers;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Sessions;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Handlers;

/// <summary>Shakes hands with a new connection, then reads its requests and hands each to the desk that answers it.</summary>
internal sealed class ConnectionHandler(Listener listener, LedgerLoop loop, SessionTable sessions, SeatHandler seats, AdminHandler admin, StatusBuilder status, HalJournal? hal, ServerLog log)
{
    private readonly ConditionalWeakTable<ServerCredential, SslServerAuthenticationOptions> _tls = [];
    private readonly SemaphoreSlim _statusTurns = new(8);

    public async Task ServeAsync(Connection link)
    {
        try
        {
            await link.Stream.AuthenticateAsServerAsync((_, hello, _, _) => new(IsPeer(hello.ServerName) ? new PeerHandler(hal!.Member).TlsOptions() : ChooseCredential(link, hello.ServerName)), null, CancellationToken.None);
            if (link.Credential is null)
            {
                listener.Recognise(link);
                await new PeerHandler(hal!.Member).ServeAsync(link.Stream);
                return;
            }

            while (await Frames.ReadAsync(link.Stream, Frames.MaxToServer, CancellationToken.None) is { } body)
            {
                await link.AdmitAsync();
                await DispatchAsync(link, MessageCodec.Decode(body));
            }
        }
        catch (Exception e) when (Frames.IsConnectionFault(e) || e is InvalidOperationException or NotSupportedException)
        {
            // Junk and port scans end here, unlogged, so that they cannot fill the disk.
        }
        finally
        {
            link.Close();
            sessions.Detach(link);
        }
    }

    private bool IsPeer(string serverName) => hal is not null && serverName == PeerNetwork.ServerName;

    private SslServerAuthenticationOptions ChooseCredential(Connection link, string serverName)
    {
        link.Credential = loop.Setup.CredentialOf(serverName) ?? loop.Setup.Credentials[0];
        return _tls.GetValue(link.Credential, credential => new SslServerAuthenticationOptions
        {
            ServerCertificateContext = Tls.ContextOf(credential),
            // Our clients never resume. But without this, .NET builds an OpenSSL context for each connection, and keeps it.
            AllowTlsResume = true,
            AllowRenegotiation = false,
        });
    }

    private async ValueTask DispatchAsync(Connection link, Message request)
    {
        switch (request)
        {
            case Message.GetStatus:
                await SendStatusAsync(link, request);
                break;
            case Message.GetChallenge or Message.Administer:
                await admin.AnswerAsync(link, request);
                break;
            case Message.Hello hello when link.Who is null:
                if (await seats.GreetAsync(link, hello))
                {
                    listener.Recognise(link);
                }

                break;
            case Message.Ping or Message.Describe or Message.Checkout or Message.Checkin or Message.Borrow or Message.Return or Message.Goodbye when link.Session is not null:
                await seats.AnswerAsync(link, request);
                break;
            case Message.Unknown unknown:
                link.Reply(request, new Message.Refused(new(ReturnCode.NotImplemented, $"This server (version {Product.Version}) does not know message {unknown.Tag}. Ask the administrator to upgrade it.")));
                break;
            default:
                throw new InvalidDataException("A message came out of turn.");
        }
    }

    private async Task SendStatusAsync(Connection link, Message request)
    {
        log.Write(LogTopic.Status, $"asked by {link.Address}");
        await _statusTurns.WaitAsync();
        try
        {
            if (!link.IsClosed)
            {
                await JsonSerializer.SerializeAsync(new StatusPartWriter(link, request.Number), await status.ReadAsync(), StatusJson.Default.ServerStatus);
            }

            link.Reply(request, new Message.Done());
        }
        catch (TimeoutException)
        {
            link.Close();
        }
        finally
        {
            _statusTurns.Release();
        }
    }
}
