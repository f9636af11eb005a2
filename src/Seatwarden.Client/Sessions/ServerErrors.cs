using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Sessions;

internal static class ServerErrors
{
    public static LicenseError NoAnswer { get; } = new(ReturnCode.NoNetworkHost, "The server did not answer in time.");

    /// <summary>Whether an error means that no server was there to decide.</summary>
    public static bool IsSilence(LicenseError? error) =>
        error?.Code is ReturnCode.NoNetworkHost or ReturnCode.NetworkError or ReturnCode.NoNetwork or ReturnCode.ServerNotInUse;

    /// <summary>The error that an unexpected answer stands for: the server's refusal, or a protocol fault.</summary>
    public static LicenseError In(Message answer) => answer switch
    {
        Message.Refused { Error: { Code: not (ReturnCode.Success or ReturnCode.Softlimit) } error } =>
            error with { Message = UserText.OneLine(error.Message) },
        Message.OutdatedGreeting => new(
            ReturnCode.NotImplemented,
            $"The license server is too old for this application. Ask the administrator to upgrade it to {Product.Version}."),
        _ => new(ReturnCode.NetworkError, "The server's answer makes no sense."),
    };
}
