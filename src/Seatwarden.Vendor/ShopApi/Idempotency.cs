using Microsoft.AspNetCore.Http;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Sqlite;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>Lets a shop repeat a request whose answer it has missed. The answer is stored along with the change.</summary>
internal sealed class Idempotency(OrderDatabase database)
{
    public const string Header = "Idempotency-Key";

    private const int MaxKeyLength = 255;

    public Answer Once(ApiRequest request, string key, Func<Answer> work)
    {
        if (key.Length is 0 or > MaxKeyLength)
        {
            return Answer.Problem(StatusCodes.Status400BadRequest, $"An {Header} has from 1 to {MaxKeyLength} characters.");
        }

        var digest = Convert.ToHexString(Hashes.Sha256($"{string.Join('/', request.Path)} {Convert.ToHexString(request.Body)}"));
        const string Query = "SELECT digest, status, answer FROM requests WHERE key = ?1";
        var earlier = database.File.Rows(
            Query,
            row => row.GetString(0) == digest
                ? new Answer(row.GetInt32(1), row.GetString(2))
                : Answer.Problem(StatusCodes.Status422UnprocessableEntity, $"This {Header} was used for another request."),
            key);
        if (earlier.FirstOrDefault() is { } known)
        {
            return known;
        }

        var answer = work();
        if (!answer.IsProblem)
        {
            database.File.Run("INSERT INTO requests VALUES (?1, ?2, ?3, ?4)", key, digest, answer.Status, answer.Json);
        }

        return answer;
    }
}
