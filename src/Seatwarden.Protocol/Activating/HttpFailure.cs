using System.Net;

namespace Seatwarden.Protocol.Activating;

/// <summary>Why a request got no answer, which each runtime says in its own way.</summary>
/// <param name="IsTls">No secure connection could be made.</param>
/// <param name="HasHungUp">The other end closed the connection.</param>
/// <param name="Status">What a proxy answered.</param>
internal sealed record HttpFailure(bool IsTls, bool HasHungUp, HttpStatusCode? Status)
{
#if NET
    public static HttpFailure Of(HttpRequestException e) => new(
        IsTls: e.HttpRequestError == HttpRequestError.SecureConnectionError,
        HasHungUp: e.HttpRequestError == HttpRequestError.ResponseEnded,
        e.StatusCode);
#else
    public static HttpFailure Of(HttpRequestException e)
    {
        var cause = e.InnerException as WebException;
        return new(
            IsTls: cause?.Status is WebExceptionStatus.TrustFailure or WebExceptionStatus.SecureChannelFailure,
            HasHungUp: cause?.Status is WebExceptionStatus.ConnectionClosed or WebExceptionStatus.ReceiveFailure,
            (cause?.Response as HttpWebResponse)?.StatusCode);
    }
#endif
}
