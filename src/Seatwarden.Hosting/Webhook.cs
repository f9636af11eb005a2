using System.Globalization;
using System.Text;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Hosting;

/// <summary>Posts a notice, with the headers of the Standard Webhooks specification.</summary>
internal static class Webhook
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(15);

    /// <param name="url">Where to. It may hold a secret, so no message quotes it.</param>
    /// <param name="key">The key to sign with, or null for no signature.</param>
    /// <param name="identity">Is the same for each repeat of a notice, so that the receiver can drop repeats.</param>
    /// <param name="body">The JSON to send.</param>
    /// <param name="now">Receivers refuse a call whose time is not close to their own.</param>
    /// <returns>Null if the receiver has taken it; otherwise why not.</returns>
    public static async Task<string?> TrySendAsync(Uri url, byte[]? key, string identity, string body, DateTimeOffset now)
    {
        if (!SystemTls.TryLoad() && url.Scheme == Uri.UriSchemeHttps)
        {
            return SystemTls.Missing;
        }

        var id = $"msg_{Convert.ToHexStringLower(Hashes.Sha256(identity), 0, 16)}";
        var timestamp = now.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        using var post = new HttpRequestMessage(HttpMethod.Post, url);
        post.Content = new StringContent(body, Encoding.UTF8, "application/json");
        post.Headers.Add("webhook-id", id);
        post.Headers.Add("webhook-timestamp", timestamp);
        if (key is not null)
        {
            var signature = Hashes.HmacSha256(key, Encoding.UTF8.GetBytes($"{id}.{timestamp}.{body}"));
            post.Headers.Add("webhook-signature", $"v1,{Convert.ToBase64String(signature)}");
        }

        try
        {
            using var http = new HttpClient(Proxies.HandlerFor(url, chosen: null)) { Timeout = Timeout };
            using var response = await http.SendAsync(post, HttpCompletionOption.ResponseHeadersRead);
            return response.IsSuccessStatusCode ? null : $"it answered {(int)response.StatusCode}.";
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException)
        {
            return e is HttpRequestException ? e.GetBaseException().Message : "it did not answer in time.";
        }
    }
}
