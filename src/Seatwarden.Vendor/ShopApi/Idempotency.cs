using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>Lets a shop repeat a request whose answer it has missed. The answer is stored along with the change.</summary>
internal sealed class Idempotency(OrderDatabase database)
{
    public const string Header = "Idempotency-Key";

    public const int MaxKeyLength = 255;

    /// <param name="path">The path below the API's root. It goes into a stored digest, so its form must not change.</param>
    /// <param name="body">The request's body, exactly as it was sent.</param>
    /// <param name="key">The value of the Idempotency-Key header.</param>
    /// <param name="work">Carries out the request. It is not called if the key has a stored answer.</param>
    public Answer Once(string path, byte[] body, string key, Func<Answer> work)
    {
        if (key.Length is 0 or > MaxKeyLength)
        {
            return Answer.Problem(StatusCodes.Status400BadRequest, $"An {Header} has from 1 to {MaxKeyLength} characters.");
        }

        var digest = Convert.ToHexString(Hashes.Sha256($"{path.Trim('/')} {Convert.ToHexString(body)}"));
        const string Query = "SELECT digest, status, answer FROM requests WHERE key = @key";
        var earlier = database.First<(string? Digest, int Status, string Json)>(Query, new { key });
        if (earlier.Digest is not null)
        {
            return earlier.Digest == digest
                ? new Answer(earlier.Status, earlier.Json)
                : Answer.Problem(StatusCodes.Status422UnprocessableEntity, $"This {Header} was used for another request.");
        }

        var answer = work();
        if (!answer.IsProblem)
        {
            database.Execute(
                "INSERT INTO requests VALUES (@key, @digest, @Status, @Json)",
                new { key, digest, answer.Status, answer.Json });
        }

        return answer;
    }
}
