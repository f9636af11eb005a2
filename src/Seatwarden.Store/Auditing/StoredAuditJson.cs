using System.Text.Json.Serialization;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Store.Auditing;

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(AuditEntry))]
internal sealed partial class StoredAuditJson : JsonSerializerContext;
